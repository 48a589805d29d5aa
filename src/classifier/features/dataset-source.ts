import { type Dataset, packRows, partsOf } from '../../data/dataset.js';
import { spellingIn } from '../../data/label-spellings.js';
import type { Row } from '../../data/row.js';
import { Spool } from '../../data/spool.js';
import { DEFAULT_TEXT_SETTINGS, type TextSettings } from '../../data/text-features.js';
import { type FeatureLister, withLister } from '../../data/words/feature-lister.js';
import type { KeyedFeatures } from '../../data/keyed-features.js';
import { InputError } from '../../runtime/errors.js';
import { withRoom } from '../../runtime/grow.js';
import type { Block } from '../../runtime/heap.js';
import { finish, inRanges, type Steps } from '../../runtime/steps.js';
import { type RowSource, sourceOfPacked } from '../../weights/row-source.js';
import { conformRow } from './conform-row.js';
import { type EncodedFeatures, featuresFromFiles } from './encoded-rows.js';
import type { FeatureEncoder } from './feature-encoder.js';
import { withKnots } from './fit-mix.js';
import { textTablesOf } from './text-tables.js';

/** Rows as objects, or as `readDataset` packs them from a file. */
export type Data = Iterable<Row> | Dataset;

export type { EncodedFeatures };

const ROWS_A_STEP = 1024;

export function isDataset(data: Data): data is Dataset {
  return typeof data === 'object' && data !== null && 'featureKeys' in data;
}

export function datasetOf(data: Data, encoder: FeatureEncoder): Dataset {
  return isDataset(data) ? data : finish(packRows(data, encoder.settings.text, 1, (row) => conformRow(encoder, row)));
}

/** Returns the index in `names` of each of the dataset's labels. Those that `names` lacks are appended. */
export function* numberLabelsInSteps(names: string[], { labelNames }: Dataset): Steps<Uint32Array> {
  const known = new Map<string, number>();
  const ids = new Uint32Array(labelNames.length);
  yield* inRanges(names.length, (first, end) => {
    for (let id = first; id < end; id++) known.set(names[id], id);
  });
  yield* inRanges(ids.length, (first, end) => {
    for (let id = first; id < end; id++) {
      const name = labelNames[id];
      ids[id] = known.get(known.size > 0 ? spellingIn(known, name) : name) ?? names.push(name) - 1;
    }
  });
  return ids;
}

export function numberLabels(names: string[], dataset: Dataset): Uint32Array {
  return finish(numberLabelsInSteps(names, dataset));
}

/** Encodes rows one after another, end to end. */
class RowPacker {
  private readonly starts: Uint32Array;
  private readonly allIds: Spool<Uint32Array>;
  private readonly allValues: Spool<Float32Array>;
  /** Of one batch. */
  private ids = new Uint32Array(0);
  private values = new Float32Array(0);
  private weights?: Block<Float32Array>;

  /** @param translation - the model's id for each of the given ones, or −1. */
  constructor(
    private readonly given: KeyedFeatures,
    private readonly encoder: FeatureEncoder,
    private readonly translation: Int32Array,
    maxHeld?: number,
  ) {
    this.allIds = new Spool<Uint32Array>(Uint32Array, maxHeld);
    this.allValues = new Spool<Float32Array>(Float32Array, maxHeld);
    this.starts = new Uint32Array(given.featureStarts.length);
  }

  get packed(): EncodedFeatures {
    return { featureStarts: this.starts, featureIds: this.allIds.items, featureValues: this.allValues.items };
  }

  /** @param lister - has listed the features of these rows' texts. */
  add(first: number, count: number, lister?: FeatureLister): void {
    const {
      starts,
      translation,
      encoder,
      given: { featureStarts, featureIds, featureValues },
    } = this;
    const isAllText =
      lister !== undefined && !encoder.settings.mix && featureStarts[first + count] === featureStarts[first];
    if (isAllText) lister.weigh((this.weights ??= lister.workspace.heap.copyOf(encoder.weights)));
    const listed = lister?.lists;
    const [from, to] = [featureStarts[first], featureStarts[first + count]];
    const [givenIds, givenValues] = [featureIds.subarray(from, to), featureValues.subarray(from, to)];
    const room = to - from + (listed?.entries ?? 0);
    const ids = (this.ids = withRoom(this.ids, room));
    const values = (this.values = withRoom(this.values, room));
    const needsWeighing = !isAllText && encoder.settings.weighting !== 'standardised';
    let end = 0;
    for (let row = first; row < first + count; row++) {
      const start = end;
      for (let at = featureStarts[row] - from, stop = featureStarts[row + 1] - from; at < stop; at++) {
        if (translation[givenIds[at]] < 0) continue;
        ids[end] = translation[givenIds[at]];
        values[end++] = givenValues[at];
      }
      if (listed) {
        ids.set(listed.idsOf(row - first), end);
        values.set(listed.valuesOf(row - first), end);
        end += listed.countOf(row - first);
      }
      if (needsWeighing) encoder.weigh(ids, values, start, end);
      starts[row + 1] = starts[first] + end;
    }
    const shareDone = (first + count) / (starts.length - 1);
    this.allIds.append(ids.subarray(0, end), shareDone);
    this.allValues.append(values.subarray(0, end), shareDone);
  }
}

/**
 * Each row's `given` features and, with a lister, those of its text.
 * @param maxHeld - with more entries than this, they go to temporary files.
 */
export function* encodeFeatures(
  given: KeyedFeatures,
  encoder: FeatureEncoder,
  lister?: FeatureLister,
  maxHeld?: number,
): Steps<EncodedFeatures> {
  const translation = new Int32Array(given.featureKeys.length);
  if (translation.length > 0) yield* encoder.ids.index();
  yield* inRanges(translation.length, (first, end) => {
    for (let id = first; id < end; id++) translation[id] = encoder.ids.get(given.featureKeys[id]);
  });
  const packer = new RowPacker(given, encoder, translation, maxHeld);
  const rows = given.featureStarts.length - 1;
  if (lister)
    yield* lister.listAll(yield* textTablesOf(encoder), (first) => packer.add(first, lister.lists.rows, lister));
  else yield* inRanges(rows, (first, end) => packer.add(first, end - first), ROWS_A_STEP);
  return packer.packed;
}

/** Joins the encoded features with the dataset's labels, under the model's label ids. */
export function sourceOfEncoded(
  { rows }: Dataset,
  encoded: EncodedFeatures,
  encoder: FeatureEncoder,
  labelIdOf: Uint32Array,
): RowSource {
  const labelIds = labelIdOf.every((id, place) => id === place)
    ? rows.labelIds
    : rows.labelIds.map((id) => labelIdOf[id]);
  const labels = { labelStarts: rows.labelStarts, labelIds };
  const { featureStarts, featureIds, featureValues } = encoded;
  if (encoder.settings.weighting !== 'standardised') {
    return featureIds instanceof Uint32Array && featureValues instanceof Float32Array
      ? sourceOfPacked({ featureStarts, featureIds, featureValues, ...labels })
      : { ...labels, ...featuresFromFiles(encoded) };
  }
  return {
    ...labels,
    fullWidth: encoder.count,
    loadFeatures(lists, chosen) {
      lists.reset(chosen.length, chosen.length * encoder.count);
      for (let place = 0; place < chosen.length; place++) {
        const from = featureStarts[chosen[place]],
          to = featureStarts[chosen[place] + 1];
        encoder.standardise(
          featureIds.subarray(from, to),
          featureValues.subarray(from, to),
          lists.ids.view,
          lists.values.view,
          lists.addRow(encoder.count),
        );
      }
    },
  };
}

/** @throws InputError unless the model can read the dataset. */
export function checkDataset(dataset: Dataset, encoder: FeatureEncoder): void {
  encoder.checkInput(dataset.input, dataset.width);
  encoder.checkVector(dataset.vectorWidth ?? 0);
  if (dataset.input !== 'text') return;
  const { text, commonFeatures } = encoder.settings;
  const describe = ({ wordNgrams, charNgrams }: TextSettings): string => JSON.stringify({ wordNgrams, charNgrams });
  // Rows read with the default character n-grams also suit a model for which `fit` chose to use none.
  const suitable = [text, { ...text, charNgrams: text.charNgrams ?? DEFAULT_TEXT_SETTINGS.charNgrams }].map(describe);
  if (!suitable.includes(describe(dataset.textSettings)))
    throw new InputError(
      `the data was read with textSettings ${describe(dataset.textSettings)}, but the model needs ${describe(text)}`,
    );
  if (commonFeatures && !partsOf(dataset).texts) {
    throw new InputError(
      'this model takes pieces only from rare words, ' +
        'and a hand-made Dataset does not say which word a piece is from: ' +
        'give the rows themselves, or train with textSettings of your own',
    );
  }
}

/** A dataset's features under a model's ids. Nothing is checked or added, so it also serves for bare texts. */
export function encodeParts(
  { given, texts }: ReturnType<typeof partsOf>,
  encoder: FeatureEncoder,
  threads = 1,
): Steps<EncodedFeatures> {
  const encode = (lister?: FeatureLister): Steps<EncodedFeatures> => encodeFeatures(given, encoder, lister);
  return texts ? withLister(texts, encoder.settings.text, threads, encode) : encode();
}

/** A dataset's features as the model's input. */
export function* encodeRows(dataset: Dataset, encoder: FeatureEncoder, threads = 1): Steps<EncodedFeatures> {
  checkDataset(dataset, encoder);
  const { given, texts } = partsOf(dataset);
  return yield* encodeParts({ given: yield* withKnots(given, encoder.settings.mix), texts }, encoder, threads);
}

/** A dataset under a model's feature and label ids. */
export function* encodeDataset(
  dataset: Dataset,
  encoder: FeatureEncoder,
  labelIdOf: Uint32Array,
  threads = 1,
): Steps<RowSource> {
  return sourceOfEncoded(dataset, yield* encodeRows(dataset, encoder, threads), encoder, labelIdOf);
}

export function sourceOfDataset(
  dataset: Dataset,
  encoder: FeatureEncoder,
  labelIdOf: Uint32Array,
  threads = 1,
): RowSource {
  return finish(encodeDataset(dataset, encoder, labelIdOf, threads));
}
