// Rows like those that a model will meet, from the model alone: a label is drawn, then features that go with it.
import { dot } from '../../kernels/core/vector.js';
import { Random } from '../../runtime/random.js';
import type { Matrix } from '../../weights/matrix.js';
import { sourceOfPacked, type RowSource } from '../../weights/row-source.js';
import { VECTOR } from '../features/mix.js';
import type { Model } from '../model/model.js';
import { shareOf } from '../links/links.js';
import type { Usage } from './usage.js';

/** New rows show what training saw this much less often (absolute discounting; Ney, Essen and Kneser 1994). */
export const DISCOUNT = 0.7;
const MOST_FEATURES = 300;
/** Each feature that no link supplies is the best match for the label among this many random draws. */
const DRAWS = 3;

/** Draws each id as often as its weight. */
export function weightedSampler(weights: Float32Array, random: Random): () => number {
  let total = 0;
  const ends = Float64Array.from(weights).map((weight) => (total += weight));
  return () => {
    const drawn = random.uniform() * total;
    let low = 0;
    for (let high = ends.length - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (ends[middle] > drawn) high = middle;
      else low = middle + 1;
    }
    return low;
  };
}

/** For each row, the features that link to its label, each as often as that label's rows had it. */
function linkedFeatures(
  { links, labelCounts }: Model<Matrix>,
  usage: Usage,
  labels: Uint32Array,
  random: Random,
): Set<number>[] {
  const rows = Array.from(labels, () => new Set<number>());
  if (!links) return rows;
  const firstRow = new Int32Array(labelCounts.length).fill(-1);
  const nextRow = new Int32Array(labels.length);
  labels.forEach((label, row) => {
    [nextRow[row], firstRow[label]] = [firstRow[label], row];
  });
  const { starts, links: all, totals } = links.table;
  for (let feature = 0; feature < totals.length; feature++) {
    for (let at = starts[feature]; at < starts[feature + 1]; at++) {
      const label = all[at] >>> 8;
      if (firstRow[label] < 0) continue;
      const chance = ((shareOf(all[at]) * totals[feature]) / usage.values[feature] - DISCOUNT) / labelCounts[label];
      for (let row = firstRow[label]; row >= 0; row = nextRow[row])
        if (random.uniform() < chance) rows[row].add(feature);
    }
  }
  return rows;
}

function bestOfDraws(draw: () => number, affinityOf: (feature: number) => number): number {
  let best = draw();
  for (let count = 1, most = affinityOf(best); count < DRAWS; count++) {
    const drawn = draw();
    const affinity = affinityOf(drawn);
    if (affinity > most) best = drawn;
    most = Math.max(most, affinity);
  }
  return best;
}

/** Their values are the model's inputs. They have no labels: the float model's answers stand in for those. */
export function syntheticRows(model: Model<Matrix>, usage: Usage, count: number): RowSource {
  const {
    input,
    output,
    encoder,
    labelCounts,
    training,
    workspace: { heap },
  } = model;
  const random = new Random(training.seed);
  const labels = Uint32Array.from(
    { length: count },
    weightedSampler(
      labelCounts.map((rows) => Math.max(0.01, rows - DISCOUNT)),
      random,
    ),
  );
  // Dense features are in every row, with either sign: all of a standardised input, or those of a vector.
  const isStandardised = encoder.settings.weighting === 'standardised';
  const isDense = (feature: number): boolean => isStandardised || encoder.kinds[feature] === VECTOR;
  const dense = [...usage.rows.keys()].filter(isDense);
  const denseLength = isStandardised ? 1 : (encoder.settings.mix?.shares.vector ?? 0);
  const drawFeature = weightedSampler(
    usage.rows.map((rows, feature) => (isDense(feature) ? 0 : rows - DISCOUNT)),
    random,
  );
  const sparseEntries = usage.rows.reduce((sum, rows, feature) => sum + (isDense(feature) ? 0 : rows), 0);
  const usualLength = Math.min(MOST_FEATURES, sparseEntries / training.rows);
  const featureStarts = new Uint32Array(count + 1);
  const ids: number[] = [];
  const values: number[] = [];
  const append = (features: number[], sizes: number[], length: number): void => {
    const norm = Math.sqrt(sizes.reduce((sum, size) => sum + size * size, 1e-30));
    features.forEach((feature, place) => {
      ids.push(feature);
      values.push((length * sizes[place]) / norm);
    });
  };

  linkedFeatures(model, usage, labels, random).forEach((features, row) => {
    const neuron = output.floatRows(labels[row]) / 4;
    const affinityOf = (feature: number): number =>
      feature < input.count ? dot(heap.f32, input.floatRows(feature) / 4, neuron, input.stride) : 0;
    const length = encoder.isDense ? 0 : usualLength * (0.5 + random.uniform());
    for (let place = features.size; place < length; place++) features.add(bestOfDraws(drawFeature, affinityOf));
    const sparse = [...features];
    append(
      sparse,
      sparse.map((feature) => usage.values[feature]),
      Math.sqrt(1 - denseLength ** 2),
    );
    const affinities = dense.map(affinityOf);
    const typicalAffinity =
      Math.sqrt(dot(Float32Array.from(affinities), 0, 0, affinities.length) / affinities.length) || 1;
    append(
      dense,
      affinities.map((affinity) => random.gaussian() + affinity / typicalAffinity / 2),
      denseLength,
    );
    featureStarts[row + 1] = ids.length;
  });
  const noLabels = { labelStarts: new Uint32Array(count + 1), labelIds: new Uint32Array(0) };
  return sourceOfPacked({
    featureStarts,
    featureIds: Uint32Array.from(ids),
    featureValues: Float32Array.from(values),
    ...noLabels,
  });
}
