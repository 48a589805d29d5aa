import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Classifier } from '../../src/classifier/classifier.js';
import { loadClassifier } from '../../src/node/index.js';
import { containerBytes, ContainerReader, sourceOfBytes } from '../../src/runtime/container.js';
import { InputError, OptionError } from '../../src/runtime/errors.js';
import { checkpointRun } from '../fixtures/models/runs.js';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
const fixture = (name) => projectPath(`test/fixtures/models/${name}`);
const answers = JSON.parse(readFileSync(fixture('answers-v1.json'), 'utf8'));
const model = readFileSync(fixture('text-v1.model'));
const checkpoint = readFileSync(fixture('v1.checkpoint'));
const resume = (bytes) => Classifier.fit(checkpointRun.rows, { ...checkpointRun.options, resume: bytes });

function contentsOf(bytes, kind) {
  const file = new ContainerReader(sourceOfBytes(bytes), kind, 1);
  const types = {
    F64: Float64Array,
    F32: Float32Array,
    U32: Uint32Array,
    I32: Int32Array,
    U16: Uint16Array,
    U8: Uint8Array,
    I8: Int8Array,
  };
  const arrays = Object.fromEntries([...file.arrays].map(([name, { type }]) => [name, file.read(name, types[type])]));
  return { kind, version: 1, metadata: file.metadata, arrays };
}

test('a damaged, cut-off, newer or wrong file is refused with the reason', async () => {
  const flipped = (bytes) => bytes.with(-1, bytes.at(-1) ^ 1);
  const newer = (bytes, kind) => containerBytes({ ...contentsOf(bytes, kind), version: 4 });
  const load = async (bytes) => loadClassifier(scratch('bad', bytes));
  for (const [open, bytes, kind, other] of [
    [load, model, 'model', checkpoint],
    [resume, checkpoint, 'checkpoint', model],
  ]) {
    await expect(open(flipped(bytes))).rejects.toThrow(/damaged.*checksum/);
    await expect(open(bytes.subarray(0, -9))).rejects.toThrow(/cut off/);
    await expect(open(newer(bytes, kind))).rejects.toThrow(/newer lshnet/);
    await expect(open(other)).rejects.toThrow(`not an lshnet ${kind}`);
  }
});

const pathsOf = (value) =>
  typeof value === 'object' && value
    ? Object.keys(value).flatMap((key) => [[key], ...pathsOf(value[key]).map((path) => [key, ...path])])
    : [];

test.each(Object.keys(answers))('%s, rewritten wrongly by another tool, answers or is refused', (name) => {
  const bytes = readFileSync(fixture(name));
  const { metadata, arrays } = contentsOf(bytes, 'model');
  const setting = fc
    .tuple(fc.constantFrom(...pathsOf(metadata)), fc.constantFrom(undefined, null, -1, 0, 0.5, 1e9, 'x', []))
    .map(
      ([path, value]) =>
        (contents) =>
          (path.slice(0, -1).reduce((part, key) => part[key], contents.metadata)[path.at(-1)] = value),
    );
  const array = fc.tuple(fc.constantFrom(...Object.keys(arrays)), fc.boolean()).map(
    ([key, drops]) =>
      (contents) =>
        drops ? delete contents.arrays[key] : (contents.arrays[key] = contents.arrays[key].slice(1)),
  );
  fc.assert(
    fc.property(fc.oneof(setting, array), (change) => {
      const contents = contentsOf(bytes, 'model');
      change(contents);
      let best;
      try {
        best = Classifier.fromBytes(containerBytes(contents), { threads: 1 }).predict(answers[name][0].query);
      } catch (error) {
        if (error instanceof InputError || error instanceof OptionError) return;
        throw new Error(`${error.message} with ${JSON.stringify(contents.metadata)}`, { cause: error });
      }
      expect(
        best.length > 0 && best.every(({ score }) => score >= 0 && score <= 1),
        JSON.stringify(contents.metadata),
      ).toBe(true);
    }),
    { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 1000) / 10 },
  );
});
