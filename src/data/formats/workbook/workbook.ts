// The parts of an .xlsx file that all its sheets share.
import { unzipSync, type UnzipFileInfo } from 'fflate';
import { InputError } from '../../../runtime/errors.js';
import { MAX_WORKBOOK_BYTES, UNPACKING_LIMIT_TEXT, unpackingLimit, WORKBOOK_LIMIT_TEXT } from '../../limits.js';
import { unescapeXml } from '../../text/xml.js';
import { type NumberFormat, readNumberFormats } from './number-formats.js';
import { RichText, walkXml } from './walk-xml.js';

export const AS_CSV = 'Save the sheet as CSV';

export interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  readonly xml: Uint8Array;
}

export interface Workbook {
  readonly sheets: Sheet[];
  readonly strings: string[];
  /** By the index of a cell's style. */
  readonly formats: NumberFormat[];
  /** Old Macs count dates from 1904, not from 1900. */
  readonly countsFrom1904: boolean;
  /** Whether its writer left the formulas for Excel to compute. */
  readonly awaitsCalculation: boolean;
  /** The limit on a sheet's text, in which a shared string counts each time that it is used. */
  readonly maxCharacters: number;
}

/** The XML files, by their lower-case paths. fflate gives each no more room than it declares. */
function unpack(archive: Uint8Array): Map<string, Uint8Array> {
  let total = 0;
  const filter = ({ name, size, originalSize }: UnzipFileInfo): boolean => {
    if (!/^xl[/\\].*\.xml(\.rels)?$/i.test(name)) return false;
    total += Math.max(size, originalSize);
    if (total <= Math.min(MAX_WORKBOOK_BYTES, unpackingLimit(archive.length))) return true;
    const limit = total > MAX_WORKBOOK_BYTES ? WORKBOOK_LIMIT_TEXT : UNPACKING_LIMIT_TEXT;
    throw new InputError(`the workbook inflates past ${limit}. ${AS_CSV}`);
  };
  const files = Object.entries(unzipSync(archive, { filter }));
  return new Map(files.map(([path, bytes]) => [path.toLowerCase().replaceAll('\\', '/'), bytes]));
}

function readStrings(xml: Uint8Array | undefined): string[] {
  const strings: string[] = [];
  const text = new RichText();
  walkXml(xml, {
    open: (name) => text.open(name),
    close: (name, content) => void (name === 'si' ? strings.push(text.take()) : text.close(name, content)),
  });
  return strings;
}

export function openWorkbook(archive: Uint8Array): Workbook {
  const files = unpack(archive);
  if (!files.has('xl/workbook.xml'))
    throw new InputError(
      'this is a zip archive or a spreadsheet, but no .xlsx workbook: ' +
        'unpack the archive, or save the sheet as .xlsx or CSV',
    );
  /** By the id of their relationship, and by its type. */
  const parts = new Map<string | undefined, Uint8Array | undefined>();
  walkXml(files.get('xl/_rels/workbook.xml.rels'), {
    open(_, attributes) {
      const { Id, Type = '', Target = '' } = attributes();
      const part = files.get(`xl/${Target.toLowerCase().replace(/^(\/?xl\/|\.\/|\/)/, '')}`);
      parts.set(Id, part).set(Type.split('/').at(-1), part);
    },
  });
  const sheets: Sheet[] = [];
  let [countsFrom1904, awaitsCalculation] = [false, false];
  const isSet = (value: string | undefined): boolean => value === '1' || value === 'true';
  walkXml(files.get('xl/workbook.xml'), {
    open(tag, getAttributes) {
      const attributes = getAttributes();
      countsFrom1904 ||= isSet(attributes.date1904);
      awaitsCalculation ||= isSet(attributes.fullCalcOnLoad);
      if (tag !== 'sheet') return;
      const name = unescapeXml(attributes.name ?? '');
      const xml = parts.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
      if (!xml) throw new Error(`the sheet ${name} is missing`);
      sheets.push({ name, xml, isHidden: (attributes.state ?? 'visible') !== 'visible' });
    },
  });
  return {
    sheets,
    strings: readStrings(parts.get('sharedStrings') ?? files.get('xl/sharedstrings.xml')),
    formats: readNumberFormats(parts.get('styles') ?? files.get('xl/styles.xml')),
    countsFrom1904,
    awaitsCalculation,
    maxCharacters: unpackingLimit(archive.length),
  };
}
