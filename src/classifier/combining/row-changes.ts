// What training did to a layer, as the touched rows alone at one byte a weight.
import type { Adagrad } from '../../weights/adagrad.js';

export type LayerName = 'input' | 'output';

/** Changes travel and combine in blocks of this many ids. */
const BLOCK_ROWS = 4096;
/** Many partitions that agree would overshoot, so a row moves at most this many times as far as in any of them. */
const MOST_STRETCH = 2;

export interface RowChanges {
  layer: LayerName;
  block: number;
  width: number;
  /** Ascending. */
  ids: Uint32Array;
  /** The row at `place` moves by `scales[place]` × its `width` codes. */
  codes: Int8Array;
  scales: Float32Array;
  biases: Float32Array;
  /** What each row's Adagrad accumulator gained. */
  gains: Float32Array;
}

export interface LayerCopy {
  weights: Float32Array;
  biases: Float32Array;
  accumulators: Float32Array;
}

export function copyLayer({ matrix, accumulators }: Adagrad): LayerCopy {
  return {
    weights: matrix.weights.view.slice(),
    biases: matrix.biases.view.slice(),
    accumulators: accumulators.view.slice(),
  };
}

function emptyChanges(
  { layer, block, width }: Pick<RowChanges, 'layer' | 'block' | 'width'>,
  ids: Uint32Array,
): RowChanges {
  const [scales, biases, gains] = [0, 1, 2].map(() => new Float32Array(ids.length));
  return { layer, block, width, ids, codes: new Int8Array(ids.length * width), scales, biases, gains };
}

function encodeRow({ width, codes, scales }: RowChanges, place: number, move: Float32Array): void {
  let most = 1e-30;
  for (let at = 0; at < width; at++) most = Math.max(most, Math.abs(move[at]));
  const factor = 127 / most;
  scales[place] = most / 127;
  for (let at = 0; at < width; at++) codes[place * width + at] = ((move[at] * factor + 128.5) | 0) - 128;
}

function addRow(to: Float32Array, first: number, { width, codes, scales }: RowChanges, place: number, share = 1): void {
  const scale = share * scales[place];
  for (let at = 0; at < width; at++) to[first + at] += scale * codes[place * width + at];
}

export function* changesSince(
  before: LayerCopy,
  { matrix, accumulators }: Adagrad,
  layer: LayerName,
): Generator<RowChanges> {
  const { count, width, stride } = matrix,
    weights = matrix.weights.view,
    biases = matrix.biases.view,
    after = accumulators.view;
  const move = new Float32Array(width);
  for (let first = 0; first < count; first += BLOCK_ROWS) {
    const ids = new Uint32Array(Math.min(BLOCK_ROWS, count - first))
      .map((_, at) => first + at)
      .filter((id) => after[id] > before.accumulators[id]);
    const changes = emptyChanges({ layer, block: first / BLOCK_ROWS, width }, ids);
    ids.forEach((id, place) => {
      for (let at = 0; at < width; at++) move[at] = weights[id * stride + at] - before.weights[id * stride + at];
      encodeRow(changes, place, move);
      if (biases.length > 0) changes.biases[place] = biases[id] - before.biases[id];
      changes.gains[place] = after[id] - before.accumulators[id];
    });
    if (ids.length > 0) yield changes;
  }
}

function lengthOf(values: Float32Array | Int8Array, first: number, width: number): number {
  let sum = 0;
  for (let at = first; at < first + width; at++) sum += values[at] * values[at];
  return Math.sqrt(sum);
}

/**
 * One block's changes over all partitions. Over those that touched a row, move = Σ moveᵢ × √(gainᵢ / Σ gain).
 * Adagrad scaled each move by that partition's gain alone, and this rescales it, roughly, to the gain of all.
 * So a row that one partition touched takes its whole move, which a plain mean would wash out.
 */
export function combineChanges(parts: RowChanges[]): RowChanges {
  const combined = emptyChanges(parts[0], Uint32Array.from(new Set(parts.flatMap(({ ids }) => [...ids]))).sort());
  const { width } = combined,
    move = new Float32Array(width),
    places = new Uint32Array(parts.length);
  combined.ids.forEach((id, to) => {
    let gain = 0,
      bias = 0,
      longest = 0;
    move.fill(0);
    parts.forEach((part, index) => {
      if (part.ids[places[index]] !== id) return;
      const place = places[index]++,
        weight = Math.sqrt(part.gains[place]);
      addRow(move, 0, part, place, weight);
      bias += weight * part.biases[place];
      gain += part.gains[place];
      longest = Math.max(longest, part.scales[place] * lengthOf(part.codes, place * width, width));
    });
    const share = Math.min(1 / Math.sqrt(gain), (MOST_STRETCH * longest) / lengthOf(move, 0, width) || Infinity);
    encodeRow(combined, to, move);
    combined.scales[to] *= share;
    combined.biases[to] = share * bias;
    combined.gains[to] = gain;
  });
  return combined;
}

export function applyChanges({ matrix, accumulators }: Adagrad, changes: RowChanges): void {
  const weights = matrix.weights.view,
    biases = matrix.biases.view,
    gained = accumulators.view;
  changes.ids.forEach((id, place) => {
    addRow(weights, id * matrix.stride, changes, place);
    if (biases.length > 0) biases[id] += changes.biases[place];
    gained[id] += changes.gains[place];
  });
}
