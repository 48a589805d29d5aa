import { FeatureKind, featureKindOf } from '../../data/feature-keys.js';
import { ByteWriter } from '../../runtime/varints.js';
import { logRangeOf, toLogBytes } from '../../weights/log-bytes.js';
import { PACKED_BITS, type Run } from '../../weights/packed-matrix.js';
import type { FeatureEncoder } from '../features/feature-encoder.js';
import type { PackedDraft } from '../model/file/packed.js';

/** Weights that span more than this factor stay floats. */
const WIDEST_BYTE_RANGE = 256;

/** The features that stay, in their new order. */
export interface Layout {
  /** The old id of each. */
  order: Uint32Array;
  /** Up to the last that has a vector. */
  runs: Run[];
  /** The words that bring no pieces, which must come first. */
  common: number;
}

/** Groups features by their bits, and orders each group by key. */
export function layOut(
  { ids: { keys }, settings }: FeatureEncoder,
  bitsOf: (id: number) => number,
  isLinked: (id: number) => boolean,
): Layout {
  const allBits = [...PACKED_BITS, 0] as const;
  const groups = Array.from({ length: 2 * allBits.length }, (): number[] => []);
  for (let id = 0; id < keys.length; id++) {
    const isCommon = id < (settings.commonFeatures ?? 0) && featureKindOf(keys[id]) === FeatureKind.word;
    if (bitsOf(id) > 0 || isLinked(id))
      groups[allBits.indexOf(bitsOf(id) as Run[1]) + (isCommon ? 0 : allBits.length)].push(id);
  }
  const runs = groups
    .map(({ length }, group): Run => [length, allBits[group % allBits.length]])
    .filter(([rows]) => rows > 0);
  while (runs.at(-1)?.[1] === 0) runs.pop();
  return {
    order: Uint32Array.from(groups.flatMap((group) => group.sort((a, b) => keys[a] - keys[b]))),
    runs,
    common: groups.slice(0, allBits.length).reduce((sum, { length }) => sum + length, 0),
  };
}

export function picked(values: Float32Array, order: Uint32Array): Float32Array {
  return new Float32Array(order.length).map((_, place) => values[order[place]]);
}

export function packFeatures(
  { ids: { keys }, settings, weights, shifts }: FeatureEncoder,
  { order, common }: Layout,
  draft: PackedDraft,
): void {
  const gaps = new ByteWriter();
  const keyRuns: [count: number, first: number][] = [];
  order.forEach((id, place) => {
    const before = keys[order[place - 1]];
    // A gap across 0 could pass 2^53.
    if (keys[id] > before && keys[id] < 0 === before < 0) gaps.varint(keys[id] - before);
    else keyRuns.push([0, keys[id]]);
    keyRuns[keyRuns.length - 1][0]++;
  });
  draft.settings.input = { ...settings, commonFeatures: settings.commonFeatures && common };
  draft.settings.keyRuns = keyRuns;
  draft.arrays['features.keys'] = gaps.bytes;

  const kept = picked(weights, order);
  const [least, most] = logRangeOf(kept);
  if (shifts.length > 0) draft.arrays['features.shifts'] = picked(shifts, order);
  if (shifts.length > 0 || most > WIDEST_BYTE_RANGE * least) draft.arrays['features.weights'] = kept;
  else addLogBytes(draft, 'features.weights', kept);
}

export function addLogBytes({ settings, arrays }: PackedDraft, name: string, values: Float32Array): void {
  const { codes, range } = toLogBytes(values);
  arrays[name] = codes;
  settings.ranges = { ...settings.ranges, [name]: range };
}
