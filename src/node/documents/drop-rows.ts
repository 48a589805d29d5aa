// Writes a file again without some of its rows, and otherwise as it was.
import { InputError } from '../../runtime/errors.js';
import type { HeldFile } from './held-file.js';
import type { Documents } from './read-documents.js';

type Span = [start: number, end: number];

const NEWLINE = 0x0a;
const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},]/g;

/**
 * The elements, with the white space before them, of the outer array or of each array in the outer object.
 * None where more values follow, as in JSON Lines.
 */
function arraysOfRows(json: string): Span[][] {
  const arrays: Span[][] = [];
  let [depth, start] = [0, 0];
  /** The depth inside the array that is being listed; 0 if none is. */
  let listing = 0;
  for (const { 0: token, index } of json.matchAll(JSON_TOKEN)) {
    if (token === '[' || token === '{') depth++;
    if (token === '[' && listing === 0 && depth <= 2) {
      arrays.push([]);
      [listing, start] = [depth, index + 1];
    } else if (depth === listing && listing > 0 && (token === ',' || token === ']')) {
      const length = json.slice(start, index).trimEnd().length;
      if (length > 0) arrays.at(-1)!.push([start, start + length]);
      [listing, start] = [token === ']' ? 0 : listing, index + 1];
    }
    if (token === ']' || token === '}') depth--;
    if (depth === 0) return /^\s*[[{"]/.test(json.slice(index + 1)) ? [] : arrays;
  }
  return arrays;
}

/** Undefined unless the rows are the elements of one JSON array. */
function withoutElements(json: string, rowCount: number, dropped: ReadonlySet<number>): string | undefined {
  const rows = arraysOfRows(json).filter((spans) => spans.length === rowCount);
  if (rows.length !== 1) return undefined;
  const [spans] = rows;
  const kept = spans.filter((_, row) => !dropped.has(row)).map((span) => json.slice(...span));
  return json.slice(0, spans[0][0]) + kept.join(',') + json.slice(spans.at(-1)![1]);
}

function lineStarts(bytes: Buffer): number[] {
  const starts = [0];
  for (let at = 0; (at = bytes.indexOf(NEWLINE, at) + 1) > 0 && at < bytes.length;) starts.push(at);
  return starts;
}

/** The file's own bytes, where their lines can be told apart without decoding; else its text in UTF-8. */
async function bytesByLine(file: HeldFile, lines: string[]): Promise<{ bytes: Buffer; starts: number[] }> {
  const bytes = await file.bytes();
  const starts = lineStarts(bytes);
  if (starts.length === lines.length && !bytes.includes(0)) return { bytes, starts };
  const decoded = Buffer.concat(lines.map((line) => Buffer.from(`${line}\n`)));
  return { bytes: decoded, starts: lineStarts(decoded) };
}

/** The pieces of the file without the `dropped` rows, which are counted from 0. Any gzip is undone. */
export async function dropRows(
  file: HeldFile,
  documents: Documents,
  dropped: ReadonlySet<number>,
): Promise<Uint8Array[]> {
  if (file.isBinary)
    throw new InputError(`${file.name} is a workbook or Parquet, which cannot be written back: save it as CSV`);
  const lines = await file.lines();
  const { bytes, starts } = await bytesByLine(file, lines);
  if (dropped.size === 0) return [bytes];
  const { lines: firstLines, arePlain } = documents;
  const shareLines = firstLines.some((line, row) => line === firstLines[row - 1]);
  const opening = lines.find((line) => /^\s*[^\s#/`]/.test(line)) ?? '';
  if (!arePlain && /^\s*[[{]/.test(opening)) {
    // Blank lines around the array are rows to the readers, but no elements.
    const elements = firstLines.flatMap((line, row) => (lines[line - 1].trim() === '' ? [] : [row]));
    const droppedElements = new Set(elements.flatMap((row, element) => (dropped.has(row) ? [element] : [])));
    const isJsonLines = /^\s*\{.*\}\s*$/.test(opening) && !shareLines;
    const json = isJsonLines ? undefined : withoutElements(`${lines.join('\n')}\n`, elements.length, droppedElements);
    if (json !== undefined) return [Buffer.from(json)];
  }
  if (shareLines)
    throw new InputError(
      `${file.name} has several rows on a line, and cannot be written back: convert it to JSON Lines`,
    );
  const startOf = (row: number): number => starts[firstLines[row] - 1] ?? bytes.length;
  const pieces: Uint8Array[] = [];
  let from = 0;
  for (const row of [...dropped].sort((a, b) => a - b)) {
    pieces.push(bytes.subarray(from, startOf(row)));
    from = startOf(row + 1);
  }
  return [...pieces, bytes.subarray(from)];
}
