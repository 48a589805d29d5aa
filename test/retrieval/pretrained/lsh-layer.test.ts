import { beforeAll, describe, expect, test } from 'vitest';
import { InputError, LshLayer, OptionError } from 'lshnet';
import { Random } from '../../../src/runtime/random.js';
import { neuronsOf, recallOn } from '../support.js';

/** Neurons and queries around shared centres, all off the origin, with uneven norms and biases. */
function clustered(neurons, width) {
  const random = new Random(1),
    centres = Array.from({ length: Math.ceil(neurons / 20) }, () =>
      Array.from({ length: width }, () => random.gaussian()),
    );
  const near = (count, scale) => {
    const vectors = new Float32Array(count * width);
    for (let row = 0; row < count; row++) {
      const centre = centres[random.below(centres.length)],
        size = scale * (0.8 + 0.4 * random.uniform());
      for (let place = 0; place < width; place++)
        vectors[row * width + place] = size * (centre[place] + random.uniform());
    }
    return vectors;
  };
  const biases = Float32Array.from({ length: neurons }, () => 0.5 * random.gaussian());
  return { options: { width, weights: near(neurons, 0.2), biases, samples: near(200, 1) }, queries: near(150, 1) };
}

const outputsOf = ({ weights, biases, width }, input) =>
  Array.from(biases, (bias, neuron) =>
    input.reduce((sum, value, place) => sum + value * weights[neuron * width + place], bias),
  );

describe('a wide layer', () => {
  const { options, queries } = clustered(20_000, 50),
    first = queries.subarray(0, 50);
  let layer;
  beforeAll(() => {
    layer = LshLayer.fromWeights({ ...options, recall: 0.95, threads: 2 });
  });

  test('gets tables, which find the strongest neurons of new queries in a sliver of the layer', () => {
    const found = layer.topKMany(queries),
      exact = layer.topKMany(queries, { exact: true });
    const hits = exact.flatMap((answer, row) =>
      neuronsOf(answer).filter((neuron) => neuronsOf(found[row]).includes(neuron)),
    );
    expect(layer.report.method).toBe('tables');
    expect(layer.report.recall).toBeGreaterThanOrEqual(0.95);
    expect(layer.report.candidates).toBeLessThan(5000);
    expect(layer.report.neuronsComputed).toBeLessThan(400);
    expect(hits.length / (5 * exact.length)).toBeGreaterThan(0.88);
  });

  test('keeps its tables in a file, and scans for a wider top than they were tuned for', () => {
    const again = LshLayer.fromBytes(layer.toBytes());
    expect(again.report.tables).toEqual(layer.report.tables);
    expect(again.topKMany(queries)).toEqual(layer.topKMany(queries));
    expect(recallOn(again, queries, 50)).toBeGreaterThan(0.93);
  });

  test('gives exact values, best first, and scores near the softmax', () => {
    const outputs = outputsOf(options, first),
      total = outputs.reduce((sum, output) => sum + Math.exp(output), 0),
      answer = layer.topK(first);
    expect(neuronsOf(layer.topK(first, { exact: true }))).toEqual(
      [...outputs.keys()].sort((a, b) => outputs[b] - outputs[a]).slice(0, 5),
    );
    expect(answer).toEqual([...answer].sort((a, b) => b.value - a.value));
    for (const { neuron, value, score } of answer) {
      expect(value).toBeCloseTo(outputs[neuron], 3);
      expect(Math.abs(Math.log(score * total) - value)).toBeLessThan(0.3);
    }
  });

  test('answers a batch as it answers each input', () => {
    expect(layer.topKMany(queries).slice(0, 20)).toEqual(
      Array.from({ length: 20 }, (_, row) => layer.topK(queries.subarray(50 * row, 50 * row + 50))),
    );
  });

  test.each([1, 700, 20_000, 30_000])('gives all of a top %i, even far from every sample', (top) => {
    for (const input of [new Float32Array(50), first.map((value) => -1000 * value)]) {
      const answer = layer.topK(input, { top });
      expect(new Set(neuronsOf(answer)).size).toBe(Math.min(top, 20_000));
      expect(answer.every(({ score }) => score >= 0 && score <= 1)).toBe(true);
    }
  });
});

describe('a narrow layer', () => {
  const { options, queries } = clustered(60, 7),
    input = queries.subarray(0, 7);

  test('stays dense, and says so', () => {
    const layer = LshLayer.fromWeights({ ...options, top: 1 }),
      outputs = outputsOf(options, input);
    expect(layer.report).toMatchObject({ method: 'dense', recall: 1, speedup: 1, neuronsComputed: 60 });
    expect(neuronsOf(layer.topK(input))).toEqual([outputs.indexOf(Math.max(...outputs))]);
  });

  test('reads weights by columns too', () => {
    const weights = options.weights.map((_, at) => options.weights[(at % 60) * 7 + Math.floor(at / 60)]);
    expect(LshLayer.fromWeights({ ...options, weights, layout: 'columns' }).topK(input)).toEqual(
      LshLayer.fromWeights(options).topK(input),
    );
  });

  test.each([
    [{ width: 0 }, OptionError, /width must be a positive integer, got 0/],
    [{ width: 11 }, InputError, /weights must hold whole vectors of width 11/],
    [{ weights: options.weights.with(9, NaN) }, InputError, /weights\[9\].*NaN/],
    [{ biases: [1, 2] }, InputError, /biases must number 60/],
    [{ samples: [] }, InputError, /samples/],
    [{ samples: undefined }, InputError, /samples/],
    [{ recall: 1.5 }, OptionError, /recall/],
    [{ layout: 'diagonal' }, OptionError, /layout/],
    [{ bias: [] }, OptionError, /no option "bias"/],
  ])('refuses bad options (%#)', (change, type, message) => {
    const build = () => LshLayer.fromWeights({ ...options, ...change });
    expect(build).toThrow(type);
    expect(build).toThrow(message);
  });

  test('refuses bad queries', () => {
    const layer = LshLayer.fromWeights(options);
    expect(() => layer.topK([1, 2])).toThrow(/width 7, got 2/);
    expect(() => layer.topK(input.with(3, NaN))).toThrow(/input\[3\].*NaN/);
    expect(() => layer.topKMany(queries.subarray(0, 8))).toThrow(/width 7/);
    for (const top of [0, -1, 1.5, '3'])
      expect(() => layer.topK(input, { top })).toThrow(/top must be a positive integer/);
  });
});

test('neurons that are all alike end the tuning, and are still answered', () => {
  const layer = LshLayer.fromWeights({
    width: 64,
    weights: new Float32Array(64 * 4000),
    samples: new Float32Array(64).fill(1),
  });
  expect(layer.topK(new Float32Array(64).fill(2)).map(({ value }) => value)).toEqual([0, 0, 0, 0, 0]);
});
