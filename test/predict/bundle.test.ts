// `lshnet/predict` is built with kernels of its own, so these tests try the built file.
import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { Classifier } from 'lshnet';
import { beforeAll, expect, test } from 'vitest';
import { predictionOnly } from '../../scripts/prediction-only.js';
import { projectPath } from '../support/paths.js';

const BUILT = projectPath('dist/predict.js');
const fixture = (name) => readFileSync(projectPath(`test/fixtures/models/${name}`));
const answers = readdirSync(projectPath('test/fixtures/models'))
  .filter((name) => name.startsWith('answers-'))
  .flatMap((name) => Object.entries(JSON.parse(fixture(name))));
const bundle = (path, options) => build({ entryPoints: [path], write: false, bundle: true, format: 'esm', ...options });
let small;

beforeAll(async () => {
  small = await import(BUILT);
});

test('it imports no code that trains', async () => {
  const { metafile } = await bundle(projectPath('src/predict/index.ts'), { metafile: true, plugins: [predictionOnly] });
  const imported = Object.keys(metafile.inputs);
  expect(imported).toContain('src/layers/forward/hashed-pass.ts');
  const trains =
    /adagrad|live-index|tuning|\/(training|network|fitting|quantizing|combining)\/|layers\/(?!forward|branch)/;
  expect(imported.filter((path) => trains.test(path))).toEqual([]);
});

test('it is at most 60 kB, minified and gzipped', async () => {
  const { outputFiles } = await bundle(BUILT, { minify: true });
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThanOrEqual(60_000);
});

test.each(answers)('it answers as the whole library does: %s', (name, cases) => {
  const queries = cases.map(({ query }) => query);
  for (const simd of [true, false]) {
    const [ours, whole] = [small.Classifier, Classifier].map((each) =>
      each.fromBytes(fixture(name), { simd, threads: 1 }),
    );
    expect([ours.labels, ours.decisionThreshold]).toEqual([whole.labels, whole.decisionThreshold]);
    const filters = [{ only: whole.labels.slice(0, 2) }, { exclude: whole.labels.slice(0, 2), excludeSeen: true }];
    for (const options of [{}, { exact: true }, ...filters, { decide: whole.decisionThreshold !== undefined }]) {
      expect(ours.predictMany(queries, options)).toEqual(whole.predictMany(queries, options));
    }
    // An int8 model finishes its tables over its first queries.
    for (let count = 0; count < 60; count++) expect(ours.predict(queries[0])).toEqual(whole.predict(queries[0]));
    ours.dispose();
  }
});

test('it refuses what is no model, and a Blob outside a worker', () => {
  expect(() => small.Classifier.fromBytes(new Uint8Array(99))).toThrow(small.InputError);
  expect(() => small.Classifier.fromBlob(new Blob([]))).toThrow(/use fromBytes/);
});
