import { readFileSync } from 'node:fs';
import { lshSampler, Network } from 'lshnet';
import { expect, test } from 'vitest';
import { alsh } from '../../examples/research/alsh.js';
import { crossPolytope } from '../../examples/research/cross-polytope.js';
import { learntPlanes } from '../../examples/research/learnt-planes.js';
import { productKeys } from '../../examples/research/product-keys.js';
import { projectPath } from '../support/paths.js';

const LABELS = 400;
/** Labels of one group of eight share a feature, so they are each other's rivals. */
const ROWS = Array.from({ length: LABELS }, (_, id) => ({
  input: { ids: [id, LABELS + (id >> 3)], values: [0.5, 1] },
  labels: [id],
}));
const SHAPE = { inputs: LABELS + LABELS / 8, embedding: 16, outputs: LABELS, active: 24 };
const often = (step) => (step % 16 === 0 ? 'all' : 'none');

async function trained(options, fit = {}) {
  const network = new Network({ ...SHAPE, ...options });
  const trace = [];
  await network.fit(ROWS, { epochs: 4, batchSize: 25, onTrace: (record) => trace.push(record), ...fit });
  const recall = trace.slice(-8).reduce((sum, record) => sum + record.recall / 8, 0);
  return { network, trace, recall };
}

const familyOf = (functions) => ({ name: 'own', draw: () => functions });

test.each([
  ['alsh', lshSampler({ family: alsh(16), rehash: often, staticCandidates: false })],
  [
    'cross-polytope',
    lshSampler({ family: crossPolytope(16), hashesPerTable: 2, probes: 4, rehash: often, staticCandidates: false }),
  ],
  ['learnt-planes', lshSampler({ family: learntPlanes(16), rehash: often, staticCandidates: false })],
  ['product-keys', productKeys],
])('the example %s is short, uses public names, and finds far more rivals than chance', async (name, sampler) => {
  const source = readFileSync(projectPath(`examples/research/${name}.ts`), 'utf8');
  expect(source.split('\n').length).toBeLessThan(60);
  expect(source).not.toMatch(/\/src\//);
  // Chance finds 24 in 400.
  expect((await trained({ sampler })).recall).toBeGreaterThan(0.15);
});

test('probes find more, from buckets too small to find much', async () => {
  const options = {
    family: crossPolytope(16),
    hashesPerTable: 3,
    tableCount: 4,
    ranking: false,
    staticCandidates: false,
    rehash: often,
  };
  const [one, eight] = await Promise.all(
    [1, 8].map((probes) => trained({ sampler: lshSampler({ ...options, probes }) })),
  );
  expect(eight.recall).toBeGreaterThan(one.recall);
});

test('slide spends its whole budget on picks, and each addition can be switched off alone', async () => {
  const { trace, recall } = await trained({ sampler: 'slide' }, { epochs: 6 });
  expect(new Set(trace.map(({ activeNeurons }) => activeNeurons))).toEqual(new Set([25]));
  expect(trace.at(-1).rehashed).toBe(2 * LABELS);
  expect(recall).toBeGreaterThan(0.1);
  const switches = [{}, { ranking: false }, { staticCandidates: false }, { tiers: false }, { tail: false }];
  const runs = switches.map((off) => trained({ sampler: lshSampler({ hashesPerTable: 7, ...off }) }, { epochs: 1 }));
  expect(new Set((await Promise.all(runs)).map((run) => run.trace.at(-1).loss)).size).toBe(5);
});

test('traces and epochs have accuracy, steps and time, and tracing changes nothing', async () => {
  const options = { hidden: [{ units: 64, active: 16 }] };
  const epochs = [];
  const { network, trace } = await trained(options, {
    validation: ROWS,
    onEpoch: (record) => void epochs.push(record),
  });
  expect(trace.at(-1).precisionAt1).toBeGreaterThan(trace[0].precisionAt1);
  expect(epochs.map(({ step }) => step)).toEqual([16, 32, 48, 64]);
  for (const records of [trace, epochs])
    expect(records.at(-1).trainingSeconds).toBeGreaterThan(records[0].trainingSeconds);
  const untraced = await trained(options, { validation: ROWS, onTrace: undefined });
  expect(Buffer.compare(untraced.network.toBytes(), network.toBytes())).toBe(0);
});

test('a hidden layer takes a sampler, and the weights that a network gives explain its answers', async () => {
  const firstTwo = {
    name: 'firstTwo',
    attach: () => ({
      pick(batch) {
        for (let row = 0; row < batch.rows; row++) batch.activate(row, [0, 1, 2]);
      },
    }),
  };
  const { network } = await trained(
    { hidden: [{ units: 9, active: 2, activation: 'linear', sampler: firstTwo }] },
    { epochs: 1 },
  );
  const [input, hidden, output] = network.getWeights();
  expect([input.shape, hidden.shape, output.shape]).toEqual([
    [SHAPE.inputs, 16],
    [9, 16],
    [LABELS, 9],
  ]);
  const neuron = ({ weights, biases, shape }, id, below) =>
    below.reduce((sum, value, at) => sum + value * weights[id * shape[1] + at], biases[id]);
  const activations = [0, 1].map((id) => neuron(hidden, id, [...input.weights.subarray(0, 16)]));
  const loaded = Network.fromBytes(network.toBytes(), { hiddenSamplers: [firstTwo] });
  const [best] = loaded.predict({ ids: [0], values: [1] }, { exact: true });
  expect(best.value).toBeCloseTo(neuron(output, best.neuron, activations), 4);
  expect(() => Network.fromBytes(network.toBytes())).toThrow(/hiddenSamplers\[0\] must be firstTwo/);
  const { trace } = await trained({ hidden: [{ units: 256, active: 32, sampler: productKeys }] });
  expect(trace.at(-1).loss).toBeLessThan(trace[0].loss - 0.5);
});

test('a network of format version 2 gives its answer', () => {
  const network = Network.fromBytes(readFileSync(projectPath('test/fixtures/network-v2.lshnet')));
  expect([0, 1, 2].map((id) => network.predict({ ids: [id], values: [1] })[0].neuron)).toEqual([0, 1, 2]);
});

test.each([
  [() => lshSampler({ family: familyOf({}) }), /"own": draw must return/],
  [() => lshSampler({ family: familyOf({ hash: () => [1, 0] }) }), /"own": its functions must write/],
  [() => lshSampler({ family: familyOf({ hash() {} }), probes: 2 }), /"own": probes need hashWithRunnersUp/],
  [() => lshSampler({ family: familyOf({ hash() {}, state: Float32Array.of(NaN) }) }), /"own": learn left/],
  [() => lshSampler({ family: crossPolytope(16), probes: 3 }), /power of 2, got 3/],
  [() => lshSampler({ tail: false, picks: () => 3 }), /picks has no effect/],
  [() => ({ ...productKeys, attach: () => undefined }), /"productKeys": attach must return/],
  [() => ({ ...productKeys, attach: () => ({ pick: () => [[1, 2]] }) }), /"productKeys": pick must call/],
])('a faulty plug-in is named: %#', async (samplerOf, message) => {
  await expect(async () => void (await trained({ sampler: samplerOf() }))).rejects.toThrow(message);
});
