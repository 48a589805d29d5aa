// The texts that `similar` compares.
import type { ReadOptions } from '../../data/read-options.js';
import { readRowBatches, type RowBatch } from '../../data/read-rows.js';
import { gunzip } from '../input.js';
import type { HeldFile } from './held-file.js';

export interface Documents {
  readonly texts: string[];
  /** The line on which each starts. */
  readonly lines: number[];
  /** Whether each is just one whole line. */
  readonly arePlain: boolean;
}

const batchesOf = (file: HeldFile, options: ReadOptions): AsyncGenerator<RowBatch> =>
  readRowBatches({ name: file.name, chunks: file.chunks(), gunzip }, options, { predicting: true, input: 'text' });

/** Whether the readers find nothing in the file's start but its lines. */
async function isPlainText(file: HeldFile, options: ReadOptions): Promise<boolean> {
  for await (const { rows, lines } of batchesOf(file, { ...options, onWarning: undefined })) {
    if (rows.every(({ text, features }) => !text && !features)) continue;
    const first = lines[0];
    const raw = await file.lines(undefined, first + rows.length);
    const hasHeader = raw.slice(0, first - 1).some((line) => line.trim() !== '');
    return !hasHeader && rows.every(({ text = '' }, at) => text === raw[first - 1 + at]?.trim());
  }
  return false;
}

async function plainDocuments(file: HeldFile, { onWarning }: ReadOptions): Promise<Documents> {
  const texts = await file.lines(onWarning);
  return { texts, lines: texts.map((_, at) => at + 1), arePlain: true };
}

/** The text of each row. Plain text keeps the white space at the ends of its lines, which the readers drop. */
export async function readDocuments(file: HeldFile, options: ReadOptions): Promise<Documents> {
  if (!file.isBinary && (await isPlainText(file, options))) return plainDocuments(file, options);
  const documents: Documents = { texts: [], lines: [], arePlain: false };
  let [hasText, hasNumbers] = [false, false];
  for await (const { rows, lines } of batchesOf(file, options)) {
    rows.forEach(({ text, features }, at) => {
      hasText ||= text !== undefined;
      hasNumbers ||= features !== undefined;
      documents.texts.push(text ?? '');
      documents.lines.push(lines[at]);
    });
  }
  if (hasText || !hasNumbers) return documents;
  options.onWarning?.(
    `${file.name}: its rows hold numbers and no text, so whole lines are compared. --text names a column`,
  );
  return plainDocuments(file, options);
}
