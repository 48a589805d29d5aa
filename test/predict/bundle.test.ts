// `lshnet/predict` is built without the kernels and methods of training, so it is tried as it is built.
import { readdirSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { Classifier } from 'lshnet';
import { beforeAll, expect, test } from 'vitest';
import { predictionOnly, withoutTraining } from '../../scripts/prediction-only.js';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
const fixture = (name) => readFileSync(projectPath(`test/fixtures/models/${name}`));
const answers = readdirSync(projectPath('test/fixtures/models'))
  .filter((name) => name.startsWith('answers-'))
  .flatMap((name) => Object.entries(JSON.parse(fixture(name))));
let small;

beforeAll(async () => {
  const { outputFiles } = await build({
    entryPoints: [projectPath('src/predict/index.ts')],
    write: false,
    bundle: true,
    format: 'esm',
    plugins: [predictionOnly],
  });
  small = await import(scratch('predict.mjs', withoutTraining(outputFiles[0].text)));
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
