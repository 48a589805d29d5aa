import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { Classifier, OptionError } from 'lshnet';
import { openBranch, storeBranch } from '../../src/classifier/model/stored-branch.js';
import { hiddenTables } from '../../src/layers/hidden-tables.js';
import { Stack } from '../../src/network/stack.js';
import { joinBytes } from '../../src/runtime/byte-source.js';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { Random } from '../../src/runtime/random.js';
import { sourceOfPacked } from '../../src/weights/row-source.js';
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

/** A stack that does not learn, and one row of one feature. */
function stackWith(branch) {
  const stack = new Stack(createCoreWorkspace(), { inputs: 1, width: 16, branch, outputs: 3, dropout: 0, seed: 1 });
  const random = new Random(1);
  stack.output.matrix.weights.view.set(Array.from({ length: 48 }, () => random.gaussian()));
  stack.learningRate = 0;
  const [starts, ids] = [Uint32Array.of(0, 1), Uint32Array.of(0)];
  const row = { featureStarts: starts, featureIds: ids, featureValues: Float32Array.of(1) };
  return { stack, source: sourceOfPacked({ ...row, labelStarts: starts, labelIds: ids }) };
}

const MIXED = [{ units: 9 }, { units: 40, active: 0.5 }, { units: 30, active: 0.5 }, { units: 7 }];

test('a branch hands down the gradient that finite differences give', () => {
  const { stack, source } = stackWith(MIXED);
  const lossWith = (place, by) => {
    stack.input.matrix.row(0)[place] += by;
    stack.step = 1;
    const loss = stack.train(source, [0]);
    stack.input.matrix.row(0)[place] -= by;
    return loss;
  };
  lossWith(0, 0);
  const first = stack.input['gradients'] / 4;
  stack.workspace.heap.f32
    .slice(first, first + 16)
    .forEach((gradient, place) =>
      expect((lossWith(place, 5e-4) - lossWith(place, -5e-4)) / 1e-3).toBeCloseTo(gradient, 2),
    );
});

test.each([[MIXED], [[{ units: 2000, active: 0.02 }]], [[{ units: 50, active: 0.999 }]]])(
  'a stored branch answers as the one that was trained: %j',
  (layers) => {
    const { stack, source } = stackWith(layers);
    stack.train(source, [0]);
    const { workspace, branch } = stack;
    const [trained, stored] = [branch, openBranch(workspace, storeBranch(branch))].map((each) => {
      const vector = workspace.heap.copyOf(stack.input.matrix.row(0).slice());
      each.apply(vector.pointer, 1);
      return [...vector.view];
    });
    expect(stored).toEqual(trained);
    expect(stored).not.toEqual([...stack.input.matrix.row(0)]);
  },
);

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
  const { rehash } = hiddenTables({ kind: 'compact', units: 65_536, inputs: 64, active: 164 } as never);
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
