import type { Lineage, TrainingSummary } from '../model.js';
import { INCOMPLETE, type PartReader, type PartWriter } from './part.js';

const START_ARRAYS = ['labelCounts', 'inputAccumulators', 'outputAccumulators', 'linkTotals'] as const;

interface PartSettings {
  training: TrainingSummary;
  start: Pick<Lineage, 'fingerprint' | 'rows'>;
}

/** How the model was trained, and from what. */
export const writeHistory: PartWriter<PartSettings> = ({ training, start }, { settings, arrays }) => {
  settings.training = training;
  if (!start) return;
  settings.start = { fingerprint: start.fingerprint, rows: start.rows };
  for (const name of START_ARRAYS) arrays[`start.${name}`] = start[name];
};

export const readHistory: PartReader<PartSettings> = (file) => {
  const { training, start } = file.metadata;
  if (!training) throw file.damaged(INCOMPLETE);
  if (!start) return { training };
  const arrays = START_ARRAYS.map((name) => [name, file.read(`start.${name}`, Float32Array)]);
  return { training, start: { ...start, ...Object.fromEntries(arrays) } };
};
