// Reads a sheet of an .xlsx file as a table. Only a file that is a zip archive loads this.
import { InputError } from '../../../runtime/errors.js';
import { MAX_WORKBOOK_BYTES, WORKBOOK_LIMIT_TEXT } from '../../limits.js';
import type { ReadOptions } from '../../read-options.js';
import { show } from '../../row.js';
import type { Chunks } from '../../text/decode-text.js';
import type { Origin } from '../../text/origin.js';
import { gather } from '../../text/peek.js';
import { listNames, plainName } from '../column-names.js';
import { type ParserContext, SURVEYED_ROWS } from '../parser.js';
import { type HeaderPlace, placeHeader, SAMPLE_LINES } from '../tables/table-layout.js';
import type { TableRecord } from '../tables/table-records.js';
import { TableRows } from '../tables/table-rows.js';
import { fillMerged } from './merged-cells.js';
import { SheetCells } from './sheet-cells.js';
import { AS_CSV, openWorkbook, type Sheet, type Workbook } from './workbook.js';

/** Any failure of the zip or XML libraries means that the file is damaged. */
function explainingDamage<Result>(origin: Origin, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) throw origin.placed(error);
    throw origin.error(`the workbook is damaged or cut off (${show(String((error as Error).message))})`);
  }
}

async function load(chunks: Chunks, origin: Origin): Promise<Workbook> {
  const blob = await gather(chunks, MAX_WORKBOOK_BYTES);
  if (!blob) throw origin.error(`the workbook is larger than ${WORKBOOK_LIMIT_TEXT}. ${AS_CSV}`);
  const archive = new Uint8Array(await blob.arrayBuffer());
  return explainingDamage(origin, () => openWorkbook(archive));
}

function chooseSheet(workbook: Workbook, { options, origin }: ParserContext): Sheet {
  const { sheets } = workbook;
  const named = (name: string): Sheet | undefined =>
    sheets.find((sheet) => sheet.name === name) ?? sheets.find((sheet) => plainName(sheet.name) === plainName(name));
  if (options.sheet !== undefined) {
    const sheet = named(String(options.sheet)) ?? sheets[Number(options.sheet) - 1];
    if (sheet) return sheet;
    const names = listNames(sheets.map(({ name }) => name));
    throw origin.error(`there is no sheet ${show(options.sheet)}: the sheets are ${names}. Name one in --sheet`);
  }
  if (sheets.length === 1) return sheets[0];
  const filled = sheets
    .map((sheet) => ({ sheet, records: new SheetCells(workbook, sheet, SAMPLE_LINES).records }))
    .filter(({ records }) => records.length > 0);
  if (filled.length === 0) throw origin.error('no rows: it is empty');
  const remembered = options.like?.sheet === undefined ? undefined : named(options.like.sheet);
  // A visible sheet comes first, then the one that the model was trained on, then the best header.
  const scores = filled.map(
    ({ sheet, records }) =>
      (sheet.isHidden ? 0 : 8) + (sheet === remembered ? 4 : 0) + placeHeader(records, options).roles,
  );
  const { sheet } = filled[scores.indexOf(Math.max(...scores))];
  const others = filled.filter((other) => other.sheet !== sheet).map((other) => other.sheet.name);
  if (others.length > 0)
    origin.warn(`the sheet ${show(sheet.name)} is read, and not ${listNames(others)}. --sheet chooses another`);
  return sheet;
}

/** Finds the header, and fills the merged cells from there on. Titles above it stay narrow. */
function layOut(sheet: SheetCells, options: ReadOptions): HeaderPlace {
  const { records, merged } = sheet;
  const header = placeHeader(records.slice(0, SAMPLE_LINES), options);
  const { firstLine } = header;
  if (options.header === false) {
    fillMerged(sheet, firstLine, Infinity, () => true);
    return header;
  }
  fillMerged(sheet, firstLine, firstLine, () => true);
  // Under a header of two rows, the columns' own names are in the lower.
  const bottom = merged.reduce((last, range) => (range.top === firstLine ? Math.max(last, range.bottom) : last), 0);
  const { cells: names = [], line = firstLine } =
    records.findLast((record) => record.line <= Math.max(bottom, firstLine)) ?? {};
  // Columns of one name are read together, so they would repeat the value.
  fillMerged(sheet, firstLine + 1, Infinity, (left, column) => Boolean(names[column]) && names[column] !== names[left]);
  return { ...header, firstLine: line, names };
}

/** The records from a line on, in batches, with an empty one for each row that the sheet leaves out. */
function* batchesOf(records: TableRecord[], firstLine: number): Generator<TableRecord[]> {
  const batch: TableRecord[] = [];
  let line = firstLine;
  for (const record of records) {
    for (; line <= record.line; line++) {
      batch.push(line < record.line ? { cells: [], line, lineCount: 1 } : record);
      if (batch.length === SURVEYED_ROWS) yield batch.splice(0);
    }
  }
  yield batch;
}

/** Emits the rows of one sheet, and pauses after each batch. A row's number in the sheet is its line. */
export async function* parseWorkbook(chunks: Chunks, context: ParserContext): AsyncGenerator<void> {
  const { origin, options, note } = context;
  const workbook = await load(chunks, origin);
  note({ format: 'xlsx', sheets: workbook.sheets.map(({ name }) => name) });
  const chosen = explainingDamage(origin, () => chooseSheet(workbook, context));
  note({ sheet: chosen.name });
  const sheet = explainingDamage(origin, () => new SheetCells(workbook, chosen));
  if (sheet.records.length === 0) throw origin.error('no rows: it is empty');
  const header = explainingDamage(origin, () => layOut(sheet, options));
  sheet.report(origin);
  const rows = new TableRows(context, header);
  for (const batch of batchesOf(sheet.records, header.firstLine)) yield rows.take(batch);
  yield rows.end();
}

/** The rows of the first visible sheet that hold anything. */
export async function readFirstSheet(chunks: Chunks, origin: Origin): Promise<TableRecord[]> {
  const workbook = await load(chunks, origin);
  return explainingDamage(origin, () => {
    const sheet = new SheetCells(workbook, workbook.sheets.find(({ isHidden }) => !isHidden) ?? workbook.sheets[0]);
    fillMerged(sheet, 1, Infinity, () => false);
    sheet.report(origin);
    return sheet.records;
  });
}
