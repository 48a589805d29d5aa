import { withExactSpelling } from '../../data/dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../../data/text-features.js';
import { sourceOfBytes } from '../../runtime/byte-source.js';
import { type Data, isDataset } from '../features/dataset-source.js';
import { checkpointVersionOf } from './checkpoint-file.js';
import type { RunOptions } from './fit-options.js';

/** A run that began before format version 3 goes on with the text features that it began with. */
export function withSpellingOfCheckpoint<Options extends RunOptions & { from?: unknown }>(
  data: Data,
  options: Options,
): [Data, Options] {
  const { resume, from, text = DEFAULT_TEXT_SETTINGS } = options;
  const isEarlier =
    options.firstDefaults || (resume && checkpointVersionOf('read' in resume ? resume : sourceOfBytes(resume)) < 3);
  // A model to start from brings its own features.
  if (!isEarlier || from) return [data, options];
  return isDataset(data)
    ? [withExactSpelling(data), options]
    : [data, { ...options, text: { ...text, exactSpelling: true } }];
}
