import { LabelNames } from '../label-names.js';
import type { PlainModel } from '../model.js';
import { isRising, type PartReader, type PartWriter } from './part.js';

export const writeLabels: PartWriter<object, PlainModel> = ({ labels, labelCounts }, { arrays }) => {
  arrays['labels.names'] = labels.bytes;
  arrays['labels.starts'] = labels.starts;
  arrays['labels.counts'] = labelCounts;
};

export const readLabels: PartReader = (file) => {
  const labelCounts = file.read('labels.counts', Float32Array);
  const starts = file.readInto('labels.starts', new Uint32Array(labelCounts.length + 1));
  const labels = new LabelNames(file.read('labels.names', Uint8Array), starts);
  if (!isRising(starts, labels.bytes.length)) throw file.damaged('its label names overlap');
  return { labels, labelCounts };
};
