import { OptionError } from '../../runtime/errors.js';
import { COLUMN_OPTIONS, KIND_OPTIONS, type ReadOptions, TABLE_OPTIONS } from '../read-options.js';
import type { Format } from '../reading.js';
import { detect, type Detected, layoutOf, opensArrayOfRows } from './detect-format.js';
import { JsonParser } from './json/json-parser.js';
import { fastTextParser, plainTextParser } from './line-parsers.js';
import type { Parser, ParserContext } from './parser.js';
import { XcParser } from './xc-parser.js';

const OPTIONS_OF: Partial<Record<Format, readonly (keyof ReadOptions)[]>> = {
  csv: [...COLUMN_OPTIONS, ...KIND_OPTIONS, ...TABLE_OPTIONS],
  xlsx: [...COLUMN_OPTIONS, ...KIND_OPTIONS, 'header', 'decimal', 'sheet'],
  arff: [...COLUMN_OPTIONS, 'labelCount'],
  json: [...COLUMN_OPTIONS, ...KIND_OPTIONS],
  parquet: [...COLUMN_OPTIONS, ...KIND_OPTIONS],
  fasttext: ['labelSeparator'],
};
const SAME_AS: Partial<Record<Format, Format>> = { tsv: 'csv', jsonl: 'json', libsvm: 'xc' };

export function refuseUnusedOptions(format: Format, { options, origin, purpose }: ParserContext): void {
  const unused = [...KIND_OPTIONS, ...Object.values(OPTIONS_OF).flat()].find(
    (name) => options[name] !== undefined && !OPTIONS_OF[format]?.includes(name),
  );
  if (unused === undefined || purpose.isOneOfSeveral) return;
  const kind =
    unused === 'sheet'
      ? 'workbooks'
      : unused === 'labelCount'
        ? 'ARFF'
        : format === 'xlsx' || format === 'parquet'
          ? 'CSV and TSV'
          : 'tables';
  throw new OptionError(
    `the option "${unused}" is for ${kind}, but ${origin.name} is read as ${format}; --format overrides that`,
  );
}

/** @param sample - the start of the file; all of it if `isWhole`. */
export async function chooseParser(sample: string, isWhole: boolean, asGiven: ParserContext): Promise<Parser> {
  const lines = sample.split('\n');
  if (!isWhole && lines.length > 1) lines.pop();
  const { options, origin, purpose } = asGiven;
  const asked = options.format && (SAME_AS[options.format] ?? options.format);
  const { format, layout, implied }: Detected =
    asked && asked !== 'csv' ? { format: asked } : await detect(sample, lines, asGiven);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const context = implied ? { ...asGiven, options: { ...implied, ...Object.fromEntries(given) } } : asGiven;
  refuseUnusedOptions(format, context);
  context.note({ format });
  switch (format) {
    case 'xc':
      return new XcParser(context);
    case 'fasttext':
      return fastTextParser(context, lines);
    case 'json':
      return new JsonParser(context, opensArrayOfRows(sample));
    case 'arff':
      return new (await import('./arff/arff-parser.js')).ArffParser(context);
    case 'csv':
      return new (await import('./tables/table-parser.js')).TableParser(
        context,
        layout ?? (await layoutOf(lines, context)),
      );
    case 'xlsx':
      throw origin.error('it is no .xlsx workbook, which would be a zip archive');
    case 'parquet':
      throw origin.error('it is no Parquet file, which would start with PAR1');
    default:
      if (asked || !purpose.needsLabels || purpose.isOneOfSeveral) return plainTextParser(context);
      throw origin.error(
        'no labels found: it is not XC or LibSVM (1,2 7:0.5), fastText (__label__x), ARFF, JSON, ' +
          'or a table with a column of labels. --format names the format',
      );
  }
}
