// `lshnet/predict` is built without the kernels of training, so it is tried as it is built.
import { readdirSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { Classifier } from 'lshnet';
import { beforeAll, expect, test } from 'vitest';
import { predictionOnly } from '../../scripts/prediction-only.js';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
const fixture = (name) => readFileSync(projectPath(`test/fixtures/models/${name}`));
const answers = readdirSync(projectPath('test/fixtures/models')).filter((name) => name.startsWith('answers-'))
  .flatMap((name) => Object.entries(JSON.parse(fixture(name))));
let small;

beforeAll(async () => {
  const outfile = scratch('predict.mjs');
  await build({ entryPoints: [projectPath('src/predict/index.ts')], outfile, bundle: true, format: 'esm', plugins: [predictionOnly] });
  small = await import(outfile);
});

test.each(answers)('it answers as the whole library does: %s', (name, cases) => {
  const queries = cases.map(({ query }) => query);
  for (const simd of [true, false]) {
    const [ours, whole] = [small.Classifier, Classifier].map((each) => each.fromBytes(fixture(name), { simd, threads: 1 }));
    for (const exact of [false, true]) expect(ours.predictMany(queries, { exact })).toEqual(whole.predictMany(queries, { exact }));
  }
});

test('it refuses what is no model, and a Blob outside a worker', () => {
  expect(() => small.Classifier.fromBytes(new Uint8Array(99))).toThrow(small.InputError);
  expect(() => small.Classifier.fromBlob(new Blob([]))).toThrow(/use fromBytes/);
});
