import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseNpy, parseSafetensor } from '../../src/data/arrays.js';
import { readNpy, readSafetensor } from '../../src/node/read-arrays.js';
import { sourceOfBytes } from '../../src/runtime/byte-source.js';
import { InputError } from '../../src/runtime/errors.js';
import { projectPath } from '../support/paths.js';

// Written by test/fixtures/inputs/arrays/make.py.
const fixture = (name) => projectPath(`test/fixtures/inputs/arrays/${name}`);
const expected = { data: Float32Array.of(1, -2.5, 2 ** -24, 0, 384, 0.15625), shape: [2, 3] };

test.each(['f2', 'f4', 'f8-fortran', 'f4-big-endian'])('reads %s.npy', (name) =>
  expect(readNpy(fixture(`${name}.npy`))).toEqual(expected),
);

test.each(['F16', 'BF16', 'F32', 'F64'])('reads a %s tensor', (name) =>
  expect(readSafetensor(fixture('all.safetensors'), name)).toEqual(expected),
);

test('refuses with the reason', () => {
  expect(() => readNpy(fixture('i8.npy'))).toThrow(/holds i8.*float32/);
  expect(() => readNpy(fixture('all.safetensors'))).toThrow(/not a \.npy/);
  expect(() => readSafetensor(fixture('f4.npy'))).toThrow(/not a safetensors/);
  expect(() => readSafetensor(fixture('all.safetensors'), 'weight')).toThrow(/no tensor "weight".*"BF16"/);
  expect(() => readNpy(fixture('absent.npy'))).toThrow(/no such file/);
});

test.each([
  ['f8-fortran.npy', parseNpy],
  ['all.safetensors', (source) => parseSafetensor(source, 'F16')],
])('a mangled %s is read or refused', (name, parse) => {
  const whole = readFileSync(fixture(name));
  for (let length = 0; length < whole.length; length++)
    expect(() => parse(sourceOfBytes(whole.subarray(0, length)))).toThrow(InputError);
  fc.assert(
    fc.property(
      fc.nat(whole.length - 1),
      fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('09,-"[e'))),
      (at, byte) => {
        try {
          return parse(sourceOfBytes(whole.with(at, byte))).data.length === 6;
        } catch (error) {
          return error instanceof InputError;
        }
      },
    ),
    { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 1000) },
  );
});
