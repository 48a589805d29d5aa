import { buildDataset, type Dataset } from '../data/dataset.js';
import type { Row } from '../data/row.js';
import type { TextSettings } from '../data/text-features.js';
import type { RowSource } from '../weights/row-source.js';
import { InputError } from '../runtime/errors.js';
import type { FeatureEncoder } from './feature-encoder.js';

/** Rows as objects, or as `readDataset` packs them from a file. */
export type Data = Iterable<Row> | Dataset;

export function isDataset(data: Data): data is Dataset {
  return typeof data === 'object' && data !== null && 'featureKeys' in data;
}

export function datasetOf(data: Data, text: TextSettings): Dataset {
  return isDataset(data) ? data : buildDataset(data, text);
}

/** Appends to `names` those of the data's labels that it lacks, and returns the place in it of each. */
export function numberLabels(names: string[], { labelNames }: Dataset): Uint32Array {
  const ids = new Map(names.map((name, id) => [name, id]));
  return Uint32Array.from(labelNames, (name) => ids.get(name) ?? names.push(name) - 1);
}

/** A dataset in a model's terms. */
export function sourceOfDataset(dataset: Dataset, encoder: FeatureEncoder, labelIdOf: Uint32Array): RowSource {
  const { featureStarts, featureIds, featureValues, labelStarts, labelIds } = dataset.rows;
  encoder.checkInput(dataset.input, dataset.width);
  const [own, theirs] = [encoder.settings.text, dataset.textSettings].map(({ wordNgrams, charNgrams }) => JSON.stringify({ wordNgrams, charNgrams }));
  if (dataset.input === 'text' && own !== theirs) throw new InputError(`the data was read with textSettings ${theirs}, but the model needs ${own}`);
  const translation = Int32Array.from(dataset.featureKeys, (key) => encoder.ids.get(key));
  return {
    labelStarts,
    labelIds: labelIdOf.every((id, place) => id === place) ? labelIds : labelIds.map((id) => labelIdOf[id]),
    loadFeatures(lists, chosen) {
      let entries = 0;
      for (let row = 0; row < chosen.length; row++) entries += encoder.roomFor(featureStarts[chosen[row] + 1] - featureStarts[chosen[row]]);
      lists.reset(chosen.length, entries);
      for (let row = 0; row < chosen.length; row++) {
        encoder.encode(lists, featureIds, translation, featureValues, featureStarts[chosen[row]], featureStarts[chosen[row] + 1]);
      }
    },
  };
}
