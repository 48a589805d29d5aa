import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { Classifier, OptionError } from 'lshnet';
import { Branch } from '../../src/layers/branch.js';
import { compactTables } from '../../src/layers/hidden-tables.js';
import { joinBytes } from '../../src/runtime/byte-source.js';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { Random } from '../../src/runtime/random.js';
import { runCli } from '../support/cli.js';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();

function rowsOf(count, seed, labelOf) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const features = Array.from({ length: 4 }, () => random.gaussian());
    return { features, labels: [String(labelOf(features))] };
  });
}

/** No linear model does better than chance on this. */
const crossed = (count, seed = 1) => rowsOf(count, seed, ([a, b]) => a * b > 0);
const [training, unseen] = [crossed(700), crossed(300, 2)];
const accuracyOf = (classifier) => classifier.evaluate(unseen).precision[1];
const OPTIONS = { layers: '24,1200:0.02,256:0.1,16', hidden: 20, epochs: 5, threads: 1 };

test('a branch hands down the gradient that finite differences give', () => {
  const workspace = createCoreWorkspace(),
    random = new Random(1);
  const branch = new Branch(
    workspace,
    16,
    [{ units: 9 }, { units: 40, active: 0.5 }, { units: 30, active: 0.5 }, { units: 7 }],
    1,
  );
  branch.drawWeights();
  for (const { optimizer } of branch.layers) optimizer.rateScale = 0;
  const [input, pull] = [0, 1].map(() => Float32Array.from({ length: 16 }, () => random.gaussian()));
  const [vectors, gradients] = [input, pull].map((values) => workspace.heap.copyOf(values));
  const pulled = (place, by) => {
    vectors.view.set(input.with(place, input[place] + by));
    const first = branch.forward({ rows: 1, vectors: vectors.pointer }, { step: 1 }).vectors / 4;
    return pull.reduce((sum, factor, at) => sum + factor * workspace.heap.f32[first + at], 0);
  };
  pulled(0, 0);
  branch.learn(gradients.pointer);
  input.forEach((_, place) =>
    expect((pulled(place, 5e-4) - pulled(place, -5e-4)) / 1e-3).toBeCloseTo(gradients.view[place], 2),
  );
  expect(Math.max(...pull.map((factor, at) => Math.abs(factor - gradients.view[at])))).toBeGreaterThan(0.02);
});

describe('a classifier with layers', () => {
  let classifier;
  const traces = [],
    checkpoints = [];
  beforeAll(async () => {
    const checkpoint = { everySeconds: 0, save: (chunks) => void checkpoints.push(joinBytes(chunks)) };
    classifier = await Classifier.fit(training, { ...OPTIONS, checkpoint, onTrace: (record) => traces.push(record) });
  });

  test('learns what no linear one can, and gives probabilities', () => {
    expect(accuracyOf(classifier)).toBeGreaterThan(0.88);
    expect(classifier.predict({ features: [2, -2, 0, 0] })[0]).toMatchObject({
      label: 'false',
      probability: expect.closeTo(1, 0),
    });
    expect(traces[0].neverRetrieved).toBeGreaterThan(traces.at(-1).neverRetrieved);
  });

  test('is the same after loading, on two threads, and from any checkpoint', async () => {
    const bytes = classifier.toBytes(),
      loaded = Classifier.fromBytes(bytes);
    expect(loaded.predictMany(unseen)).toEqual(classifier.predictMany(unseen));
    expect(loaded.predict(unseen[7])).toEqual(classifier.predictMany(unseen)[7]);
    expect(loaded.describe().layers).toEqual([
      { units: 24 },
      { units: 1200, active: 0.02 },
      { units: 256, active: 0.1 },
      { units: 16 },
    ]);
    for (const other of [{ threads: 2 }, { resume: checkpoints[0] }, { resume: checkpoints.at(-2) }])
      expect(Buffer.compare((await Classifier.fit(training, { ...OPTIONS, ...other })).toBytes(), bytes)).toBe(0);
    await expect(Classifier.fit(training, { ...OPTIONS, layers: undefined, resume: checkpoints[0] })).rejects.toThrow(
      /differs in its (layers|dropout)/,
    );
  });

  test('can be quantised', () => {
    const size = classifier.toBytes().length / 4;
    for (const options of [{}, { bits: 4 }, { size }]) {
      const bytes = classifier.quantize(options).toBytes();
      expect(bytes.length).toBeLessThan(options.size ?? 2 * size);
      expect(accuracyOf(Classifier.fromBytes(bytes))).toBeGreaterThan(accuracyOf(classifier) - 0.05);
    }
    expect(() => classifier.quantize({ size: 1000 })).toThrow(/the smallest is/);
  });

  test('keeps its layers when it is trained on', async () => {
    expect(accuracyOf(await Classifier.fit(crossed(30, 3), { from: classifier, epochs: 1 }))).toBeGreaterThan(0.8);
    await expect(Classifier.fit(training, { from: classifier, layers: [24] })).rejects.toThrow(
      /layers must be 24,1200:0.02,256:0.1,16, as in/,
    );
  });
});

test('the best effort takes layers only where they clearly gain, and resumes either network', async () => {
  const options = { effort: 'best', epochs: 2, hidden: 16, threads: 1 } as const,
    checkpoints = [];
  const checkpoint = { everySeconds: 0, save: (chunks) => void checkpoints.push(joinBytes(chunks)) };
  const best = await Classifier.fit(training, { ...options, checkpoint });
  expect([best.report.layers.length, accuracyOf(best) > 0.85]).toEqual([1, true]);
  for (const resume of [checkpoints[0], checkpoints.at(-2)])
    expect(Buffer.compare((await Classifier.fit(training, { ...options, resume })).toBytes(), best.toBytes())).toBe(0);
  expect(
    (
      await Classifier.fit(
        rowsOf(700, 1, ([a, b]) => a > b),
        options,
      )
    ).describe().layers,
  ).toBeUndefined();
});

test('sparse rows that are a third full are standardised only for layers', async () => {
  const rows = training.map(({ features: [a, b], labels }, row) => ({
    features: { [row % 3]: a, [3 + (row % 3)]: b },
    labels,
  }));
  const weightingWith = async (layers) => {
    const bytes = (await Classifier.fit(rows, { layers, epochs: 1, threads: 1 })).toBytes();
    return /weighting\W+(\w+)/.exec(Buffer.from(bytes).toString('latin1'))[1];
  };
  expect([await weightingWith('none'), await weightingWith('8')]).toEqual(['values', 'standardised']);
});

test('a wide layer is hashed again long before its first period ends', () => {
  const { rehash } = compactTables(65_536, 64, 164);
  expect([3, 4, 64, 256, 512].map((step) => rehash(step, { neurons: 65_536, batchRows: 128 }))).toEqual([
    'none',
    'moved',
    'moved',
    'moved',
    'all',
  ]);
});

test.each([
  ['wide', /such as 1024,4096:0.05/],
  ['', /such as/],
  ['64:', /such as/],
  ['64:0', /share.*got 0/],
  ['64:1.5', /share.*got 1.5/],
  ['0', /units/],
  [[{ units: 8, activation: 'tanh' }], /activation/],
  [64, /a list/],
])('refuses the layers %j', async (layers, message) => {
  const error = await Classifier.fit(training, { layers } as never).catch((thrown) => thrown);
  expect([error instanceof OptionError, error.message]).toEqual([true, expect.stringMatching(message)]);
});

test('the command trains layers, shows them, and refuses others before it reads', () => {
  const rows = scratch('rows.jsonl', training.map((row) => JSON.stringify(row)).join('\n')),
    model = scratch('layers.model');
  expect(runCli(['train', rows, '--out', model, '--layers', '256:0.1', '--epochs', 1]).status).toBe(0);
  expect(runCli(['inspect', model]).stdout).toMatch(/layers +256:0.1/);
  const refused = runCli(['train', 'absent', '--out', scratch('next.model'), '--from', model, '--layers', 'none']);
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringMatching(/layers must be 256:0.1/) });
});

const storedAnswers = JSON.parse(readFileSync(projectPath('test/fixtures/models/answers-layers-v2.json'), 'utf8'));

test.each(Object.keys(storedAnswers))('the stored %s gives its answers', (name) => {
  const classifier = Classifier.fromBytes(readFileSync(projectPath(`test/fixtures/models/${name}`)));
  for (const { query, best } of storedAnswers[name])
    expect(classifier.predict(query, { top: 2 })).toMatchObject(
      best.map(({ label, score }) => ({ label, score: expect.closeTo(score, 4) })),
    );
});
