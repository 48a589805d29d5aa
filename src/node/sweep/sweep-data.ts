import { fingerprintOfData } from '../../classifier/fitting/checkpoint-file.js';
import { DatasetBuilder, type Dataset } from '../../data/dataset.js';
import type { ReadOptions } from '../../data/read-options.js';
import { DEFAULT_TEXT_SETTINGS, type TextSettings } from '../../data/text-features.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import { Random } from '../../runtime/random.js';
import { readDataset, readRows } from '../read-data.js';
import type { Sweep } from './sweep-file.js';

export interface SweepData {
  train: Dataset;
  valid?: Dataset;
  /** What the report's figures are measured on. */
  score: Dataset;
  fingerprint: string;
}

const SCORED_SHARE = 0.1;

export const rowCountOf = ({ rows }: Dataset): number => rows.labelStarts.length - 1;

/** The same split whatever a run's seed, so that all runs are scored on the same rows. */
async function splitRows(path: string, read: ReadOptions, text: TextSettings): Promise<Dataset[]> {
  const random = new Random(1),
    kept = new DatasetBuilder(text),
    held = new DatasetBuilder(text);
  for await (const row of readRows(path, read)) (random.uniform() < SCORED_SHARE ? held : kept).add(row);
  if (held.rowCount === 0 || kept.rowCount === 0)
    throw new InputError(`${path} has too few rows to hold some out: name a score file`);
  return [kept.build(), held.build()];
}

function checkFits(path: string, dataset: Dataset, train: Dataset): void {
  if (dataset.labelNames.length === 0) throw new InputError(`${path}: no row has a label`);
  const [own, wanted] = [dataset, train].map(({ input, width }) =>
    input === 'dense' ? `dense input of width ${width}` : `${input} input`,
  );
  if (own !== wanted) throw new InputError(`${path} has ${own}, but the training rows have ${wanted}`);
}

export async function loadData(
  { files, read }: Sweep,
  text: TextSettings | undefined,
  onWarning?: ReadOptions['onWarning'],
): Promise<SweepData> {
  const textSettings = text ?? DEFAULT_TEXT_SETTINGS,
    options = { ...read, onWarning };
  const load = (path: string): Promise<Dataset> => readDataset(path, { ...options, textSettings });
  const [train, score] = files.score
    ? [await load(files.train), await load(files.score)]
    : await splitRows(files.train, options, textSettings);
  const valid = files.valid ? await load(files.valid) : undefined;
  checkFits(files.train, train, train);
  checkFits(files.score ?? files.train, score, train);
  if (valid) checkFits(files.valid!, valid, train);
  if (text && train.input !== 'text') throw new OptionError(`text would change no run: ${files.train} holds no text`);
  return {
    train,
    valid,
    score,
    fingerprint: [train, valid, score].map((dataset) => dataset && fingerprintOfData(dataset)).join('-'),
  };
}
