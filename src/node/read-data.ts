import { existsSync, readFileSync, statSync } from 'node:fs';
import type { Dataset } from '../data/dataset.js';
import type { Ranges } from '../data/formats/parquet/parquet-file.js';
import { type DatasetOptions, readInputAsDataset } from '../data/read-dataset.js';
import type { ReadOptions } from '../data/read-options.js';
import { type Input, readInputRows } from '../data/read-rows.js';
import type { Row } from '../data/row.js';
import { DEFAULT_TEXT_SETTINGS } from '../data/text-features.js';
import { readBytes } from '../runtime/byte-source.js';
import type { VectorFile } from '../data/vector-file.js';
import { OptionError } from '../runtime/errors.js';
import { explainFileError } from './file-errors.js';
import { withFileSource } from './file-source.js';
import { gunzip, nameOfInput, readChunks } from './input.js';
import { readNpy } from './read-arrays.js';

/** Mulan keeps the labels of `scene.arff`, `scene-train.arff` and `scene-test.arff` in `scene.xml`. */
function readMulanXml(arffPath: string, givenPath: string | undefined): string | undefined {
  const stem = arffPath.replace(/(\.arff)?(\.gz)?$/i, '');
  const path =
    givenPath ?? [stem, stem.replace(/[-_.](train|test|valid)\w*$/i, '')].map((name) => `${name}.xml`).find(existsSync);
  try {
    return path && readFileSync(path, 'utf8');
  } catch (error) {
    throw explainFileError(error, 'read', path!);
  }
}

function rangesOf(path: string): Ranges | undefined {
  const status = path === '-' ? undefined : statSync(path);
  if (!status?.isFile()) return undefined;
  const slice = (start: number, end = status.size): ArrayBuffer =>
    withFileSource(path, (source) => readBytes(source, start, end - start).buffer);
  return { byteLength: status.size, slice };
}

/** The vectors of `rows.csv.gz` are in `rows.npy`, unless another file is given. */
function readVectorFile(rowsPath: string, givenPath: string | undefined): VectorFile | undefined {
  const name = givenPath ?? rowsPath.replace(/(\.[^./\\]+)?(\.gz)?$/i, '.npy');
  return givenPath !== undefined || existsSync(name) ? { name, ...readNpy(name) } : undefined;
}

export function inputOf(path: string): Input {
  return {
    name: nameOfInput(path),
    chunks: readChunks(path),
    ranges: () => rangesOf(path),
    gunzip,
    vectorFile: (npyPath) => readVectorFile(path, npyPath),
    companionXml: (xmlPath) => readMulanXml(path, xmlPath),
  };
}

export function inputsOf(paths: string | readonly string[]): Input[] {
  const all = [paths].flat();
  if (all.length === 0) throw new OptionError('no file was given');
  if (all.indexOf('-') !== all.lastIndexOf('-')) throw new OptionError('standard input can be read only once');
  return all.map(inputOf);
}

/**
 * Streams the rows of an XC, LibSVM, fastText, CSV, TSV, .xlsx, ARFF, JSON or Parquet file. "-" is standard input.
 * @throws InputError that names the file, the line and the cause.
 * @example for await (const row of readRows('questions.csv', { labels: 'topic' })) console.log(row);
 */
export async function* readRows(
  path: string,
  options: ReadOptions = {},
): AsyncGenerator<Row & { readonly weight?: number }> {
  yield* readInputRows(inputOf(path), options);
}

/**
 * Reads any files that `readRows` reads into packed arrays, which take 8 bytes a feature and 4 a label.
 * @example await Classifier.fit(await readDataset(['2024.csv', '2025.csv']));
 */
export async function readDataset(paths: string | readonly string[], options: DatasetOptions = {}): Promise<Dataset> {
  const { textSettings = DEFAULT_TEXT_SETTINGS, ...readOptions } = options;
  return readInputAsDataset(inputsOf(paths), textSettings, readOptions, { training: options.like === undefined });
}
