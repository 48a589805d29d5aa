// What training did to a layer, as the touched rows alone at one byte a weight.
import type { Adagrad } from '../../nn/adagrad.js';
import { K } from '../../nn/recipe.js';

export type LayerName = 'input' | 'output';

/** Changes travel and combine in blocks of this many ids. */
const BLOCK_ROWS = 4096;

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
  return { weights: matrix.weights.view.slice(), biases: matrix.biases.view.slice(), accumulators: accumulators.view.slice() };
}

function emptyChanges({ layer, block, width }: Pick<RowChanges, 'layer' | 'block' | 'width'>, ids: Uint32Array): RowChanges {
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

export function* changesSince(before: LayerCopy, { matrix, accumulators }: Adagrad, layer: LayerName): Generator<RowChanges> {
  const { count, width, stride } = matrix, weights = matrix.weights.view, biases = matrix.biases.view, after = accumulators.view;
  const move = new Float32Array(width);
  for (let first = 0; first < count; first += BLOCK_ROWS) {
    const ids = new Uint32Array(Math.min(BLOCK_ROWS, count - first)).map((_, at) => first + at).filter((id) => after[id] > before.accumulators[id]);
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

function squaredLength(values: Float32Array | Int8Array, first: number, width: number): number {
  let sum = 0;
  for (let at = first; at < first + width; at++) sum += values[at] * values[at];
  return sum;
}

/**
 * One block's changes over all partitions. A row moves by the partitions that touched it:
 * move = Σ moveᵢ × min(1, Σ |moveᵢ|² / |Σ moveᵢ|²). That is the mean of moves that agree, which would overshoot if
 * added, and the sum of moves that are unrelated, which a mean would wash out.
 */
export function combineChanges(parts: RowChanges[]): RowChanges {
  const combined = emptyChanges(parts[0], Uint32Array.from(new Set(parts.flatMap(({ ids }) => [...ids]))).sort());
  const { width } = combined, move = new Float32Array(width), places = new Uint32Array(parts.length);
  combined.ids.forEach((id, to) => {
    let squares = 0, G = 0, M = 0;
    parts.forEach((part, index) => { if (part.ids[places[index]] === id) { G += part.gains[places[index]]; M = Math.max(M, part.gains[places[index]]); } });
    const rule = K[combined.layer] ?? 0;
    move.fill(0);
    parts.forEach((part, index) => {
      if (part.ids[places[index]] !== id) return;
      const place = places[index]++;
      const w = rule === 1 ? part.gains[place] / G : rule === 2 ? 1 / parts.length : rule === 3 ? Math.sqrt(part.gains[place] / G) : 1;
      addRow(move, 0, part, place, w);
      squares += part.scales[place] ** 2 * squaredLength(part.codes, place * width, width);
      combined.biases[to] += w * part.biases[place];
      combined.gains[to] += part.gains[place];
    });
    const share = rule ? 1 : Math.min(1, squares / squaredLength(move, 0, width) || 1);
    encodeRow(combined, to, move);
    combined.scales[to] *= share;
    combined.biases[to] *= share;
  });
  return combined;
}

export function applyChanges({ matrix, accumulators }: Adagrad, changes: RowChanges): void {
  const weights = matrix.weights.view, biases = matrix.biases.view, gained = accumulators.view;
  changes.ids.forEach((id, place) => {
    addRow(weights, id * matrix.stride, changes, place);
    if (biases.length > 0) biases[id] += changes.biases[place];
    gained[id] += changes.gains[place];
  });
}
