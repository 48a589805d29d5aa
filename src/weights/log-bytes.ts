// Numbers of one byte each: code 0 is 0, and codes 1 to 255 rise by equal factors from the least to the most.
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';

export type LogRange = [least: number, most: number];

export function logTable([least, most]: LogRange): Float32Array {
  return new Float32Array(256).map((_, code) => code && least * (most / least) ** ((code - 1) / 254));
}

/** Codes in a heap, and the number that each of the 256 stands for. */
export interface Coded {
  readonly codes: Block<Uint8Array>;
  readonly table: Float32Array;
}

/** Writes their numbers to every `step`th float from `values` on. */
export function decode({ heap, kernels }: CoreWorkspace, { codes, table }: Coded, values: number, step = 1): void {
  const inHeap = heap.copyOf(table);
  kernels.lookUpBytes(0, codes.length, 0, codes.pointer, inHeap.pointer, values, step);
  inHeap.free();
}

/** The least and the most of the positive values. */
export function logRangeOf(values: Float32Array): LogRange {
  let least = Infinity;
  let most = 0;
  for (let at = 0; at < values.length; at++) {
    if (values[at] > 0) least = Math.min(least, values[at]);
    most = Math.max(most, values[at]);
  }
  return most > 0 ? [least, most] : [1, 1];
}

/** @param widest - values that the largest exceeds by more than this factor are rounded up, or to 0 */
export function toLogBytes(values: Float32Array, widest = 2 ** 24): { codes: Uint8Array; range: LogRange } {
  const [smallest, most] = logRangeOf(values);
  const least = Math.max(smallest, most / widest);
  const codesPerLog = 254 / (Math.log(most / least) || 1);
  const codes = new Uint8Array(values.length);
  for (let at = 0; at < values.length; at++) {
    if (values[at] > least / 2) codes[at] = 1 + Math.max(0, Math.round(Math.log(values[at] / least) * codesPerLog));
  }
  return { codes, range: [least, most] };
}
