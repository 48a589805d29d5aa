import { InputError } from '../../runtime/errors.js';
import { checkVector, isSparse, type SparseVector, type Vector } from '../items.js';

function asSparse(vector: Vector): SparseVector {
  return isSparse(vector) ? vector : { indices: Array.from(vector, (_, at) => at), values: vector };
}

/** Two dense arrays of one length that hold the vectors' coordinates, less those that both leave out. */
function align(a: Vector, b: Vector): [ArrayLike<number>, ArrayLike<number>] {
  checkVector(a, (b as ArrayLike<number> | undefined)?.length);
  checkVector(b, (a as ArrayLike<number>).length);
  if (!isSparse(a) && !isSparse(b)) return [a, b];
  const [left, right] = [asSparse(a), asSparse(b)];
  const aligned: [number[], number[]] = [[], []];
  for (let inLeft = 0, inRight = 0; inLeft < left.indices.length || inRight < right.indices.length;) {
    const index = Math.min(left.indices[inLeft] ?? Infinity, right.indices[inRight] ?? Infinity);
    aligned[0].push(left.indices[inLeft] === index ? left.values[inLeft++] : 0);
    aligned[1].push(right.indices[inRight] === index ? right.values[inRight++] : 0);
  }
  return aligned;
}

/** a·b / (‖a‖ ‖b‖), from −1 to 1, of dense or sparse vectors. It is 0 if either is a zero vector. */
export function cosine(a: Vector, b: Vector): number {
  const [left, right] = align(a, b);
  let dot = 0;
  let leftSquares = 0;
  let rightSquares = 0;
  for (let at = 0; at < left.length; at++) {
    dot += left[at] * right[at];
    leftSquares += left[at] * left[at];
    rightSquares += right[at] * right[at];
  }
  return dot === 0 ? 0 : Math.max(-1, Math.min(1, dot / Math.sqrt(leftSquares * rightSquares)));
}

/** The angle between two vectors in radians, from 0 to π. It is π/2 if either is a zero vector. */
export function angle(a: Vector, b: Vector): number {
  return Math.acos(cosine(a, b));
}

/** Manhattan distance: Σ |aᵢ − bᵢ|. */
export function l1Distance(a: Vector, b: Vector): number {
  const [left, right] = align(a, b);
  let sum = 0;
  for (let at = 0; at < left.length; at++) sum += Math.abs(left[at] - right[at]);
  return sum;
}

/** Euclidean distance: √Σ (aᵢ − bᵢ)². */
export function l2Distance(a: Vector, b: Vector): number {
  const [left, right] = align(a, b);
  let sum = 0;
  for (let at = 0; at < left.length; at++) sum += (left[at] - right[at]) ** 2;
  return Math.sqrt(sum);
}

/** The number of positions at which two arrays or strings of one length differ. */
export function hammingDistance<Value>(a: ArrayLike<Value>, b: ArrayLike<Value>): number {
  if (a.length !== b.length)
    throw new InputError(`Hamming distance needs equal lengths, got ${a.length} and ${b.length}`);
  let differing = 0;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) differing++;
  return differing;
}
