import type { RowMemory } from '../row-memory.js';
import { type PartWriter, type PartReader, INCOMPLETE, isRising, readFloats } from './part.js';

interface PartSettings {
  memory: Pick<RowMemory, 'isPartial' | 'recurs' | 'limit'>;
}

/** What the model remembers of its training rows. */
export const writeMemory: PartWriter<PartSettings> = ({ memory }, { settings, arrays }) => {
  if (!memory) return;
  const { isPartial, recurs, limit, fingerprints, sample } = memory;
  settings.memory = { isPartial, recurs, limit };
  arrays['memory.fingerprints'] = fingerprints;
  for (const name of ['starts', 'entries', 'scales', 'weights', 'labelStarts', 'labelIds'] as const)
    arrays[`memory.${name}`] = sample[name];
};

export const readMemory: PartReader<PartSettings> = (file, { encoder, labels }) => {
  const { memory } = file.metadata;
  if (!memory) return {};
  if (!(memory.limit > 0)) throw file.damaged(INCOMPLETE);
  const fingerprints = file.read('memory.fingerprints', Float64Array);
  const [starts, entries, labelStarts, labelIds] = ['starts', 'entries', 'labelStarts', 'labelIds'].map((name) =>
    file.read(`memory.${name}`, Uint32Array),
  );
  const count = starts.length - 1;
  let isWhole =
    count <= fingerprints.length &&
    labelStarts.length === starts.length &&
    isRising(starts, entries.length) &&
    isRising(labelStarts, labelIds.length);
  for (let at = 0, features = encoder.count; at < entries.length; at++) isWhole &&= entries[at] >>> 8 < features;
  if (!isWhole || labelIds.some((label) => label >= labels.count))
    throw file.damaged('its remembered rows do not fit it');
  const [scales, weights] = ['scales', 'weights'].map((name) => readFloats(file, `memory.${name}`, count));
  return { memory: { ...memory, fingerprints, sample: { starts, entries, scales, weights, labelStarts, labelIds } } };
};
