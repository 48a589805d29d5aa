import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/runtime/errors.js';
import { Heap } from '../../src/runtime/heap.js';
import { Random } from '../../src/runtime/random.js';

describe.each([true, false])('shared: %s', (shared) => {
  test('blocks start zeroed, lie on cache lines, and never overlap', () => {
    const heap = new Heap(shared),
      random = new Random(1),
      live = new Map();
    for (let step = 1; step < 1500; step++) {
      if (random.below(5) < 2 && live.size > 0) {
        const [block, mark] = [...live][random.below(live.size)];
        expect(block.view.every((value) => value === mark)).toBe(true);
        block.free();
        live.delete(block);
      } else {
        const block = heap.allocate(Uint32Array, 1 + random.below(700));
        expect([block.pointer > 0, block.pointer % 64, block.view.some(Boolean)]).toEqual([true, 0, false]);
        block.view.fill(step);
        live.set(block, step);
      }
    }
    for (const [block, mark] of live) expect(block.view.every((value) => value === mark)).toBe(true);
    for (const block of live.keys()) block.free();
    expect(heap.bytesInUse).toBe(0);
  });

  test.each([
    [0, 1, 2],
    [2, 1, 0],
    [0, 2, 1],
  ])('neighbours freed in the order %i, %i, %i make one gap', (...order) => {
    const heap = new Heap(shared),
      blocks = [0, 1, 2, 3].map(() => heap.allocate(Uint8Array, 640)),
      { pointer } = blocks[0];
    for (const index of order) blocks[index].free();
    expect(heap.allocate(Uint8Array, 1920).pointer).toBe(pointer);
  });

  test('a view follows the memory as it grows', () => {
    const heap = new Heap(shared),
      block = heap.copyOf(Float32Array.of(1, 2, 3));
    expect([...block.view]).toEqual([1, 2, 3]);
    heap.allocate(Uint8Array, 1 << 20);
    block.view[0] = 7;
    expect([...heap.f32.subarray(block.pointer / 4, block.at(3) / 4)]).toEqual([7, 2, 3]);
  });
});

test('reserve keeps a block that is large enough, and freeing twice frees once', () => {
  const heap = new Heap(false),
    block = heap.copyOf(Uint32Array.of(5, 6));
  expect([...block.reserve(1).view]).toEqual([5, 6]);
  expect(block.reserve(100).view.length).toBeGreaterThanOrEqual(100);
  block.free();
  block.free();
  expect([heap.bytesInUse, block.pointer, block.view.length]).toEqual([0, 0, 0]);
});

test('what cannot fit is refused with its size, and the heap still works', () => {
  const heap = new Heap(true);
  expect(() => heap.makeRoom(5000 * 2 ** 20, 'this model')).toThrow(/this model needs 5,00\d MB/);
  expect(() => heap.allocate(Float32Array, 2 ** 31)).toThrow(InputError);
  expect(heap.bytesInUse).toBe(0);
  expect([...heap.copyOf(Uint8Array.of(1)).view]).toEqual([1]);
});
