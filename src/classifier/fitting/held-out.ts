// Rows that share an origin, such as one user's or one product's, lie together in a file and give each other's labels
// away. Held out singly, they would make a model too sure of itself on rows of a new origin.
import type { Random } from '../../runtime/random.js';
import type { Steps } from '../../runtime/steps.js';
import { firstIds, labelsOf, type Selection } from '../../weights/row-source.js';
import type { EncodedFeatures } from '../features/dataset-source.js';

const LEAST_COSINE = 0.25;
const SAMPLED_PAIRS = 1000;
/** Rows come in groups if neighbours are similar this much more often than distant rows are. */
const LEAST_SIBLING_SHARE = 1 / 3;
const MOST_GROUP_ROWS = 32;
const ROWS_PER_STEP = 64;
const GOLDEN_RATIO = 1.618033988749895;

/** The cosine of two rows, each of length 1. */
function cosineOf(
  { featureStarts, featureIds, featureValues }: EncodedFeatures,
  first: number,
  second: number,
): number {
  const [ids, otherIds] = [first, second].map((row) => featureIds.subarray(featureStarts[row], featureStarts[row + 1]));
  const [values, otherValues] = [first, second].map((row) =>
    featureValues.subarray(featureStarts[row], featureStarts[row + 1]),
  );
  const valueOf = new Map(Array.from(ids, (id, at) => [id, values[at]]));
  return otherValues.reduce((sum, value, at) => sum + value * (valueOf.get(otherIds[at]) ?? 0), 0);
}

/** Alike rows with the very same labels say nothing: a file that is sorted by label has those too. */
function* comeInGroups({ source, rows }: Selection, features: EncodedFeatures): Steps<boolean> {
  const areSiblings = (first: number, second: number): number =>
    Number(
      labelsOf(source, first).join() !== labelsOf(source, second).join() &&
        cosineOf(features, first, second) >= LEAST_COSINE,
    );
  const pairs = Math.min(SAMPLED_PAIRS, rows.length >> 4);
  let excess = 0;
  for (let pair = 0; pair < pairs; pair++) {
    if (pair % ROWS_PER_STEP === 0) yield;
    // Even strides could fall on the end of every group.
    const place = Math.floor(((pair * GOLDEN_RATIO) % 1) * (rows.length - 1));
    excess +=
      areSiblings(rows[place], rows[place + 1]) -
      areSiblings(rows[place], rows[(place + (rows.length >> 1)) % rows.length]);
  }
  return excess >= LEAST_SIBLING_SHARE * pairs;
}

/** The rows in a random order, in which the first `count` are whole groups, if the rows come in groups. */
export function* shuffledToHoldOut(
  all: Selection,
  count: number,
  random: Random,
  features?: EncodedFeatures,
): Steps<Uint32Array> {
  const { rows } = all;
  if (!features || !(yield* comeInGroups(all, features))) return random.shuffle(rows.slice());
  const follows = (place: number): boolean =>
    place % MOST_GROUP_ROWS > 0 &&
    place < rows.length &&
    cosineOf(features, rows[place - 1], rows[place]) >= LEAST_COSINE;
  const places = random.shuffle(firstIds(rows.length));
  const held = new Set<number>();
  for (let at = 0; at < places.length && held.size < count; at++) {
    if (at % ROWS_PER_STEP === 0) yield;
    if (follows(places[at])) continue;
    for (let place = places[at]; held.size < count && (place === places[at] || follows(place)); place++)
      held.add(place);
  }
  const order = new Uint32Array(rows.length);
  order.set(random.shuffle(Uint32Array.from(held)));
  order.set(
    places.filter((place) => !held.has(place)),
    held.size,
  );
  return order.map((place) => rows[place]);
}
