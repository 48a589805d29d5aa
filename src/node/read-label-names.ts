import { addNames } from '../classifier/model/name-table.js';
import { splitRecords } from '../data/formats/tables/table-records.js';
import { show } from '../data/row.js';
import { Origin } from '../data/text/origin.js';
import { nameOfInput, readChunks, readLines, type LineOptions } from './input.js';

interface NamesRow {
  cells: string[];
  line: number;
}

const LABEL_COLUMN = /^(labels?|ids?|label.?id|uri|code|key|class|tag|category|subject|concept)$/i;
const NAME_COLUMN =
  /^((names?|label.?name|title|pref.?label|term)|(label|name|pref.?label)[_@.](?!id)[a-z]{2}(-\w+)?)$/i;
/** Columns of a vocabulary that hold no names. */
const OTHER_COLUMN = /^(notation|code|ids?|ur[il]|parent(.?id)?|broader|narrower|count|level|lang(uage)?)$/i;
const SYNONYMS_COLUMN = /^(synonyms?|alias(es)?|alt.?labels?)$/i;
const SAMPLE_LINES = 100;

const cellOf = (value: unknown): string => String(value ?? '').trim();

/** Names hold commas and labels seldom do, so the delimiter is the one that comes first. Neither holds a tab. */
function delimiterOf(lines: readonly string[]): string | undefined {
  const sample = lines.filter((line) => line.trim() !== '').slice(0, SAMPLE_LINES);
  const firsts = sample.map((line) =>
    line.includes('\t') ? '\t' : /[,;|]/.exec(line.replace(/^\s*"[^"]*"/, ''))?.[0],
  );
  const count = (delimiter: string): number => firsts.filter((first) => first === delimiter).length;
  return ['\t', ',', ';', '|'].filter(count).sort((a, b) => count(b) - count(a))[0];
}

function tableRows(lines: string[], origin: Origin): NamesRow[] {
  const declared = /^"?sep=(.)"?$/i.exec(lines[0] ?? '')?.[1];
  const body = lines.map((line, index) => ((index === 0 && declared) || /^#( |$)/.test(line) ? '' : line));
  const delimiter = declared ?? delimiterOf(body) ?? '\t';
  const records = splitRecords(`${body.join('\n')}\n`, { delimiter, quotes: true }, 1);
  const linesRead = records.reduce((sum, { lineCount }) => sum + lineCount, 0);
  const stray = records.find(({ cells }) =>
    cells.some(
      (cell) => cell.includes('\n') && cell.split('\n').every((part, at) => at === 0 || part.includes(delimiter)),
    ),
  );
  if (!stray && linesRead >= body.length) return records;
  if (delimiter !== '\t')
    throw origin.error('a quote opens here and runs on into the next rows', stray?.line ?? linesRead + 1);
  // Many TSV files use no quoting, and a name may begin with a quote.
  const unquoted = (cell: string): string =>
    cellOf(/^"((?:[^"]|"")*)"$/.exec(cell.trim())?.[1].replaceAll('""', '"') ?? cell);
  return body.map((line, index) => ({ cells: line.split('\t').map(unquoted), line: index + 1 }));
}

/** Records with `label`, `name` and `synonyms`, arrays of cells, or one object of names by label. */
function jsonRows(lines: string[], origin: Origin): NamesRow[] {
  const rowOf = (value: unknown, line: number): NamesRow => {
    const { label, id = label, name, names = name, synonyms } = (value ?? {}) as Record<string, unknown>;
    const cells = (Array.isArray(value) ? value : [label ?? id, names, synonyms]).flat();
    if (cells.some((cell) => typeof cell === 'object' && cell !== null))
      throw origin.error('a label and its names must be strings', line);
    if (cells[0] === undefined) throw origin.error('a record needs "label" and "name"', line);
    return { cells: cells.map(cellOf), line };
  };
  const parse = (text: string): unknown => {
    try {
      return JSON.parse(text);
    } catch {
      return undefined;
    }
  };
  const whole = parse(lines.join('\n')) as object | undefined;
  const isRecord =
    whole !== undefined &&
    (Array.isArray(whole) ? typeof whole[0] !== 'object' : 'name' in whole && ('label' in whole || 'id' in whole));
  if (whole && !isRecord) return (Array.isArray(whole) ? whole : Object.entries(whole)).map((value) => rowOf(value, 1));
  return lines.flatMap((text, index) => {
    if (text.trim() === '') return [];
    const value = parse(text);
    if (value === undefined) throw origin.error('this is not JSON', index + 1);
    return [rowOf(value, index + 1)];
  });
}

async function rowsOf(path: string, origin: Origin, options: LineOptions): Promise<NamesRow[]> {
  if (/\.xlsx$/i.test(path)) {
    const { readFirstSheet } = await import('../data/formats/workbook/parse-workbook.js');
    return readFirstSheet(readChunks(path), origin);
  }
  const batches = [];
  for await (const batch of readLines(path, options)) batches.push(batch);
  const lines = batches.flat();
  return /^\s*(\{\s*("|$)|\[\s*(["[{]|$))/.test(lines.find((line) => line.trim() !== '') ?? '')
    ? jsonRows(lines, origin)
    : tableRows(lines, origin);
}

/** Puts the label first and the name second, and drops the header with any titles above it. */
function belowHeader(rows: NamesRow[]): NamesRow[] {
  const place = Math.max(
    0,
    rows.findIndex(({ cells }) => cells.filter(Boolean).length > 1),
  );
  const header = rows[place]?.cells ?? [];
  const find = (pattern: RegExp): number => header.findIndex((cell) => pattern.test(cell));
  // Beside `name`, the column `label` is the label. Beside `id` alone, it is the name.
  const label = find(NAME_COLUMN) >= 0 && find(/^label$/i) >= 0 ? find(/^label$/i) : find(LABEL_COLUMN);
  if (label < 0 && !NAME_COLUMN.test(header[1] ?? '')) return rows;
  const first = Math.max(0, label);
  const name =
    find(NAME_COLUMN) >= 0
      ? find(NAME_COLUMN)
      : Math.max(
          first + 1,
          header.findIndex((cell, at) => at > first && !OTHER_COLUMN.test(cell)),
        );
  return rows.slice(place + 1).map(({ cells, line }) => {
    const synonyms = cells.flatMap((cell, at) => {
      if (SYNONYMS_COLUMN.test(header[at] ?? '') && at !== name) return cell.split(/[|;]/);
      return at <= Math.min(first, name) || at === first || at === name || OTHER_COLUMN.test(header[at]) ? [] : [cell];
    });
    return { cells: [cells[first] ?? '', cells[name] ?? '', ...synonyms], line };
  });
}

/**
 * Reads a table of label, name and then synonyms, with or without a header: TSV, CSV, JSON, JSON Lines or .xlsx.
 * @throws InputError that names the line, as when a label has two names.
 * @example await Classifier.fit(rows, { labelNames: await readLabelNames('subjects.tsv') });
 */
export async function readLabelNames(path: string, options: LineOptions = {}): Promise<Map<string, string[]>> {
  const origin = new Origin(nameOfInput(path), options.onWarning);
  const rows = belowHeader((await rowsOf(path, origin, options)).filter(({ cells }) => cells.some(Boolean)));
  const known = new Map<string, string[]>();
  const nameless: NamesRow[] = [];
  for (const row of rows) {
    // Annif's TSV has <uri>, name and notation.
    const uri = /^<(\w+:\S+)>$/.exec(row.cells[0])?.[1];
    const [label, ...names] = uri
      ? [uri, ...row.cells.slice(1).filter((cell, at) => at === 0 || /\p{L}{2}/u.test(cell))]
      : row.cells;
    if (label === '') throw origin.error(`the name ${show(names.find(Boolean))} has no label`, row.line);
    if (!names.some(Boolean)) nameless.push(row);
    origin.at(row.line, () => addNames(known, label.replace(/^__label__/, '').normalize('NFC'), names));
  }
  if (known.size === 0) throw origin.error('no names: each row needs a label and then a name, between tabs or commas');
  if (nameless.length > 0)
    origin.warn(
      `${show(nameless[0].cells[0])} has no name, and is left out` +
        (nameless.length > 1 ? `, as are ${nameless.length - 1} more` : ''),
      nameless[0].line,
    );
  return known;
}
