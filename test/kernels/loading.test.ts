import { describe, expect, test } from 'vitest';
import { checksum } from '../../src/runtime/checksum.js';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { heapChecksum } from '../../src/runtime/heap-checksum.js';
import { Random } from '../../src/runtime/random.js';
import { ByteWriter } from '../../src/runtime/varints.js';

describe.each([true, false])('with simd %s', (simd) => {
  const workspace = createCoreWorkspace({ simd, threads: 1 });
  const { heap, kernels } = workspace;

  test.each([0, 15, 16, 100, 600_001])('%i bytes have the same checksum in the heap', (length) => {
    const random = new Random(length);
    const bytes = new Uint8Array(length).map(() => random.below(256));
    const inHeap = heapChecksum({ heap, kernels, simd: true } as typeof workspace);
    expect([inHeap(heap.copyOf(bytes).view), inHeap(bytes)]).toEqual([checksum(bytes), checksum(bytes)]);
  });

  test('lookUpBytes', () => {
    const values = heap.allocate(Float32Array, 6);
    kernels.lookUpBytes(
      0,
      3,
      0,
      heap.copyOf(Uint8Array.of(2, 0, 1)).pointer,
      heap.copyOf(Float32Array.of(7, 8, 9)).pointer,
      values.pointer,
      2,
    );
    expect([...values.view]).toEqual([9, 0, 7, 0, 8, 0]);
  });

  test('sumVarints reaches 2^53, and reads zeros past the end', () => {
    const writer = new ByteWriter();
    for (const gap of [1, 127, 128, 2 ** 53 - 252]) writer.varint(gap);
    writer.byte(5);
    const sums = heap.copyOf(Float64Array.of(-5, 0, 0, 0, 0, 0));
    expect(kernels.sumVarints(1, 6, 0, heap.copyOf(writer.bytes).pointer, writer.length - 1, 0, sums.pointer)).toBe(
      writer.length,
    );
    expect([...sums.view]).toEqual([-5, -4, 123, 251, 2 ** 53 - 1, 2 ** 53 - 1]);
  });
});
