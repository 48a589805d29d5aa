// Reads a sheet of an .xlsx file. Only a file that is a zip archive loads this.
import { strFromU8, unzipSync, type UnzipFileInfo, zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/universal';
import { InputError } from '../../../runtime/errors.js';
import { MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS, WORKBOOK_LIMIT_TEXT } from '../../limits.js';
import { show } from '../../row.js';
import type { Chunks } from '../../text/decode-text.js';
import { listNames, plainName } from '../column-names.js';
import { type ParserContext, SURVEYED_ROWS } from '../parser.js';
import { filledCells, type HeaderPlace, placeHeader, SAMPLE_LINES } from './table-layout.js';
import type { TableRecord } from './table-records.js';
import { TableRows } from './table-rows.js';

interface Sheet {
  readonly name: string;
  readonly cells: unknown[][];
}

const AS_CSV = 'Save the sheet as CSV';
const LAST_ROW = 1 << 20;
const ADDRESSED_TAG = /<(?:\w+:)?(c|row)\s[^<>]*>/g;

async function bytesOf(chunks: Chunks): Promise<Uint8Array> {
  const copies = [];
  let size = 0;
  for await (const chunk of chunks) {
    if ((size += chunk.length) > MAX_WORKBOOK_BYTES)
      throw new InputError(`the workbook is larger than ${WORKBOOK_LIMIT_TEXT}. ${AS_CSV}`);
    copies.push(new Uint8Array(chunk));
  }
  return new Uint8Array(await new Blob(copies).arrayBuffer());
}

/** The workbook's XML files. fflate gives each no more room than it declares, so a false size gets round nothing. */
function unpack(archive: Uint8Array): Record<string, Uint8Array> {
  let total = 0;
  const filter = ({ name, size, originalSize }: UnzipFileInfo): boolean => {
    if (!/^xl\/.*\.xml(\.rels)?$/.test(name)) return false;
    if ((total += Math.max(size, originalSize)) <= MAX_WORKBOOK_BYTES) return true;
    throw new InputError(`the workbook inflates past ${WORKBOOK_LIMIT_TEXT}. ${AS_CSV}`);
  };
  const files = unzipSync(archive, { filter });
  if ('xl/workbook.xml' in files) return files;
  throw new InputError(
    'this is a zip archive or a spreadsheet, but no .xlsx workbook: ' +
      'unpack the archive, or save the sheet as .xlsx or CSV',
  );
}

/** The cells of a sheet's rectangle. The library fills it, however few of them hold anything. */
function areaOf(xml: string): number {
  let [rows, columns] = [0, 0];
  for (const [tag, kind] of xml.matchAll(ADDRESSED_TAG)) {
    const address = /[\s:]r\s*=\s*["']([^"']*)/.exec(tag)?.[1];
    if (address === undefined) continue;
    const [, letters, digits] = /^([A-Z]{0,3})(\d+)$/.exec(address) ?? [];
    if (!(Number(digits) <= LAST_ROW)) throw new Error(`${show(address)} is no address`);
    rows = Math.max(rows, Number(digits));
    if (kind === 'c' && !tag.endsWith('/>'))
      columns = Math.max(
        columns,
        [...letters].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0),
      );
  }
  return rows * Math.max(1, columns);
}

/** As a spreadsheet shows it: without the noise in a double's last digits. */
const shownNumber = (written: string): string =>
  /^-?\d+$/.test(written) || !Number.isFinite(Number(written))
    ? written
    : String(Number(Number(written).toPrecision(15)));

export async function sheetsOf(chunks: Chunks): Promise<Sheet[]> {
  const archive = await bytesOf(chunks);
  try {
    const files = unpack(archive);
    if (Object.values(files).reduce((sum, file) => sum + areaOf(strFromU8(file)), 0) > MAX_WORKBOOK_CELLS)
      throw new InputError(
        `the sheets span more than the limit of ${MAX_WORKBOOK_CELLS.toLocaleString('en')} cells. ${AS_CSV}`,
      );
    // Packed again without compression, so that the library reads just what was checked, and starts no threads.
    const checked = zipSync(files, { level: 0 }).buffer as ArrayBuffer;
    const sheets = await readWorkbook(checked, { parseNumber: shownNumber });
    return sheets.map(({ sheet, data }) => ({ name: sheet, cells: data ?? [] }));
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`the workbook is damaged or cut off (${show(String((error as Error).message))})`, {
      cause: error,
    });
  }
}

function textOf(value: unknown): string {
  if (!(value instanceof Date))
    return String(value ?? '')
      .replace(/\r\n?/g, '\n')
      .trim();
  return Number.isNaN(value.getTime()) ? '' : value.toISOString().replace(/(T00:00:00)?\.\d+Z$/, '');
}

const recordsOf = ({ cells }: Sheet, start: number, count: number): TableRecord[] =>
  cells
    .slice(start, start + count)
    .map((row, index) => ({ cells: row.map(textOf), line: start + index + 1, lineCount: 1 }));

function headerOf(sheet: Sheet, { options }: ParserContext): HeaderPlace {
  const start = Math.max(
    0,
    sheet.cells.findIndex((row) => row.some((value) => value !== null)),
  );
  return placeHeader(recordsOf(sheet, start, SAMPLE_LINES).filter(filledCells), options);
}

function chooseSheet(sheets: Sheet[], context: ParserContext): Sheet {
  const { options, origin } = context;
  const named = (name: string): Sheet | undefined =>
    sheets.find((sheet) => sheet.name === name) ?? sheets.find((sheet) => plainName(sheet.name) === plainName(name));
  if (options.sheet !== undefined) {
    const sheet = named(String(options.sheet)) ?? sheets[Number(options.sheet) - 1];
    if (sheet) return sheet;
    throw origin.error(
      `there is no sheet ${show(options.sheet)}: the sheets are ${listNames(sheets.map(({ name }) => name))}. ` +
        'Name one in --sheet',
    );
  }
  const filled = sheets.filter(({ cells }) => cells.length > 0);
  if (filled.length === 0) throw origin.error('no rows: it is empty');
  const roles = filled.map((sheet) => headerOf(sheet, context).roles);
  const likeliest = filled[roles.indexOf(Math.max(...roles))];
  const sheet = (options.like?.sheet === undefined ? undefined : named(options.like.sheet)) ?? likeliest;
  const others = filled.filter((other) => other !== sheet).map(({ name }) => name);
  if (others.length > 0)
    origin.warn(`the sheet ${show(sheet.name)} is read, and not ${listNames(others)}. --sheet chooses another`);
  return sheet;
}

/** Emits the rows of one sheet, and pauses after each piece. A row's number in the sheet is its line. */
export async function* parseWorkbook(chunks: Chunks, context: ParserContext): AsyncGenerator<void> {
  const sheets = await sheetsOf(chunks).catch((error) => {
    throw context.origin.placed(error);
  });
  context.note({ format: 'xlsx', sheets: sheets.map(({ name }) => name) });
  const sheet = chooseSheet(sheets, context);
  context.note({ sheet: sheet.name });
  const header = headerOf(sheet, context);
  const rows = new TableRows(context, header);
  for (let start = header.firstLine - 1; start < sheet.cells.length; start += SURVEYED_ROWS)
    yield rows.take(recordsOf(sheet, start, SURVEYED_ROWS));
  yield rows.end();
}
