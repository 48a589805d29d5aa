import type { Dataset } from '../data/dataset.js';
import type { ReadOptions } from '../data/read-options.js';
import { type Input, readInputAsDataset, readRowBatches } from '../data/read-rows.js';
import type { Row } from '../data/row.js';
import { DEFAULT_TEXT_SETTINGS, type TextSettings } from '../data/text-features.js';
import { gunzip, nameOfInput, readChunks } from './input.js';

export function inputOf(path: string): Input {
  return { name: nameOfInput(path), chunks: readChunks(path), gunzip };
}

/**
 * Streams the rows of an XC, LibSVM, fastText, CSV, TSV, JSON or JSON Lines file, gzipped or not. "-" is standard input.
 * @throws InputError that names the file, the line and the cause.
 * @example for await (const { labels, text } of readRows('questions.csv', { labels: 'topic' })) console.log(labels, text);
 */
export async function* readRows(path: string, options: ReadOptions = {}): AsyncGenerator<Row> {
  for await (const { rows } of readRowBatches(inputOf(path), options)) yield* rows;
}

export interface DatasetOptions extends ReadOptions {
  /** How text becomes features. To test a model or train it further, give its own. */
  readonly textSettings?: TextSettings;
}

/**
 * Reads any file that `readRows` reads into packed arrays, which take 8 bytes a feature and 4 a label.
 * @example await classifier.fit(await readDataset('train.txt'));
 */
export async function readDataset(path: string, options: DatasetOptions = {}): Promise<Dataset> {
  const { textSettings = DEFAULT_TEXT_SETTINGS, ...readOptions } = options;
  return readInputAsDataset(inputOf(path), textSettings, readOptions);
}
