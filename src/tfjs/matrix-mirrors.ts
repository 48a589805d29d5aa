import type { Matrix } from '../weights/matrix.js';
import { InputError } from '../runtime/errors.js';
import type { Mirror } from './mirrored-weight.js';

/** Neurons transposed at a time, so that both sides stay in the cache. */
const TILE = 64;

/** Mirrors an array of the engine as it is. */
export function arrayMirror(name: string, view: () => Float32Array): Mirror {
  return { name, shape: [view().length], read: () => view().slice(), write: (values) => view().set(values) };
}

export function embeddingsMirror(matrix: Matrix): Mirror {
  const { count, width, weights } = matrix;
  return {
    name: 'embeddings',
    shape: [count, width],
    read: () => unpad(matrix, weights.pointer, count),
    write: (values) => pad(matrix, values, weights.pointer),
  };
}

/** The kernel and the bias of a `GatheringLayer`. */
export function gatheringMirrors(matrix: Matrix): Mirror[] {
  const { count, width, weights } = matrix;
  const read = (): Float32Array => unpad(matrix, weights.pointer, count - 1);
  return [
    { ...embeddingsMirror(matrix), name: 'outputKernel', shape: [count - 1, width], read },
    arrayMirror('outputBias', () => matrix.row(count - 1)),
  ];
}

/** A dense kernel is [width, neurons]: a neuron is a column there, and a row here. */
export function kernelMirror({ weights, count, width, stride }: Matrix): Mirror {
  function transpose(kernel: Float32Array, intoKernel: boolean): Float32Array {
    const rows = weights.view;
    for (let first = 0; first < count; first += TILE) {
      for (let place = 0, end = Math.min(count, first + TILE); place < width; place++) {
        if (intoKernel) for (let id = first; id < end; id++) kernel[place * count + id] = rows[id * stride + place];
        else for (let id = first; id < end; id++) rows[id * stride + place] = kernel[place * count + id];
      }
    }
    return kernel;
  }
  return {
    name: 'kernel',
    shape: [width, count],
    read: () => transpose(new Float32Array(width * count), true),
    write: (kernel) => transpose(kernel, false),
  };
}

/** `rows` vectors of the heap, without their padding. */
export function unpad({ workspace, width, stride }: Matrix, vectors: number, rows: number): Float32Array {
  const values = new Float32Array(rows * width),
    { f32 } = workspace.heap;
  for (let row = 0, start = vectors / 4; row < rows; row++, start += stride)
    values.set(f32.subarray(start, start + width), row * width);
  return values;
}

/** The reverse of `unpad`. */
export function pad({ workspace, width, stride }: Matrix, values: Float32Array, vectors: number): void {
  const { f32 } = workspace.heap;
  for (let first = 0, start = vectors / 4; first < values.length; first += width, start += stride) {
    f32.set(values.subarray(first, first + width), start);
  }
}

/** One NaN would spoil the weights for good. */
export function checkFinite(values: Float32Array, what: string): Float32Array {
  for (let at = 0; at < values.length; at++) {
    if (!(Math.abs(values[at]) < 1e18))
      throw new InputError(`${what} holds ${values[at]}: check the data, or lower the learning rate`);
  }
  return values;
}
