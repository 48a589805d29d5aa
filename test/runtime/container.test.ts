import fc from 'fast-check';
import murmurHash3 from 'murmurhash3js-revisited';
import { describe, expect, test } from 'vitest';
import { checksum } from '../../src/runtime/checksum.js';
import { containerBytes, containerChunks, ContainerReader, sourceOfBytes } from '../../src/runtime/container.js';
import { InputError } from '../../src/runtime/errors.js';
import { murmur32 } from '../../src/kernels/murmur.js';

const utf8 = (text) => new TextEncoder().encode(text);

test('murmur32 agrees with murmurhash3js-revisited on any range and seed', () => {
  fc.assert(
    fc.property(
      fc.uint8Array({ maxLength: 70 }),
      fc.nat(9),
      fc.integer({ min: 0, max: 2 ** 32 - 1 }),
      (bytes, skip, seed) => {
        const padded = Uint8Array.of(...new Uint8Array(skip).fill(7), ...bytes, 9);
        expect(murmur32(padded, skip, skip + bytes.length, seed)).toBe(murmurHash3.x86.hash32(bytes, seed));
      },
    ),
    { seed: 1, numRuns: 1000 },
  );
  expect(murmur32(utf8('日本語'), 0, 9)).toBe(2779017879);
});

test('the checksum is XXH32', () => {
  expect(checksum(utf8(''))).toBe('02cc5d05');
  expect(checksum(utf8('abc'))).toBe('32d153ff');
  expect(checksum(utf8('Nobody inspects the spammish repetition'))).toBe('e2293b2f');
});

describe('the container', () => {
  const weights = new Float32Array(new SharedArrayBuffer(64), 8, 6).fill(1.5);
  const arrays = {
    codes: Int8Array.of(-1, 2, 3),
    weights: { data: weights, shape: [2, 3] },
    0: Float64Array.of(-7),
    none: new Uint16Array(0),
  };
  const contents = { kind: 'model', version: 2, metadata: { name: '日本 "語"' }, arrays };
  const bytes = containerBytes(contents);
  const load = (data, kind = 'model', version = 2) => {
    const file = new ContainerReader(sourceOfBytes(data), kind, version);
    return [
      file.metadata,
      file.read('codes', Int8Array),
      file.readInto('weights', new Float32Array(6)),
      file.read('0', Float64Array),
    ];
  };

  test('gives back what went in, aligned, and writes without copying', () => {
    expect(load(bytes)).toEqual([contents.metadata, arrays.codes, weights.slice(), arrays[0]]);
    const file = new ContainerReader(sourceOfBytes(bytes), 'model', 3);
    expect(file.describe('weights')).toMatchObject({ type: 'F32', shape: [2, 3], length: 6 });
    expect([file.version, file.describe('0').position % 8, file.describe('weights').position % 4]).toEqual([2, 0, 0]);
    expect(containerChunks(contents).some((chunk) => chunk.buffer === weights.buffer)).toBe(true);
  });

  test('refuses with the reason', () => {
    expect(() => load(new Uint8Array(0))).toThrow(/empty/);
    expect(() => load(utf8('text,labels\n'))).toThrow(/not an lshnet model/);
    expect(() => load(bytes, 'index')).toThrow(/is an lshnet model, not an lshnet index/);
    expect(() => load(bytes, 'model', 1)).toThrow(/newer.*version 2/);
    expect(() => load(bytes.subarray(0, -1))).toThrow(/cut off/);
    expect(() => load(Uint8Array.of(...bytes, 0))).toThrow(/damaged/);
    expect(() => new ContainerReader(sourceOfBytes(bytes), 'model', 2).read('weights', Int32Array)).toThrow(/F32/);
  });

  test('notices every flipped bit and every cut', () => {
    for (let at = 0; at < bytes.length; at++) {
      for (let bit = 0; bit < 8; bit++) expect(() => load(bytes.with(at, bytes[at] ^ (1 << bit)))).toThrow(InputError);
      expect(() => load(bytes.subarray(0, at))).toThrow(InputError);
    }
  });
});
