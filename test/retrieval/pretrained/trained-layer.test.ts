import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { InputError, LshLayer } from 'lshnet';
import { loadLayer, saveLayer } from 'lshnet/node';
import { balance } from '../../../src/retrieval/tables/balance.js';
import { BalancedSignatures } from '../../../src/retrieval/tables/balanced-signatures.js';
import { ExactSearch } from '../../../src/retrieval/ranking/exact-search.js';
import { intervalOf } from '../../../src/retrieval/pretrained/held-out-recall.js';
import { matrixOf } from '../../../src/retrieval/pretrained/layer-weights.js';
import { NeuronSignatures } from '../../../src/retrieval/tables/neuron-signatures.js';
import { splitSamples } from '../../../src/retrieval/pretrained/sample-parts.js';
import { measureShortlists } from '../../../src/retrieval/pretrained/shortlist-sizes.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { projectPath } from '../../support/paths.js';
import { neuronsOf, recallOn, skewedLayer } from '../support.js';

const [NEURONS, WIDTH] = [12_000, 60];
const { head, drawInputs } = skewedLayer(NEURONS, WIDTH);
const [samples, inputs] = [drawInputs(1500), drawInputs(600)];
const first = inputs.subarray(0, WIDTH);
const some = inputs.subarray(0, 100 * WIDTH);
const layer = LshLayer.fromWeights({ ...head, samples, top: 1, recall: 0.99 });
const ranked = (values) => [...values.keys()].sort((a, b) => values[b] - values[a]);

describe('balancing', () => {
  const matrix = matrixOf(createCoreWorkspace(), head);
  const { workspace, stride } = matrix;
  const { fitting, tuning, heldOut } = splitSamples(matrix, samples);
  const planes = balance(matrix, fitting.vectors, fitting.rows, 448, 1);

  test('leaves products as they were', () => {
    for (let left = 0; left < WIDTH; left += 7) {
      for (let right = 0; right < WIDTH; right += 7) {
        let sum = 0;
        for (let bit = 0; bit < 448; bit++)
          sum += planes[(2 + bit) * stride + left] * planes[(450 + bit) * stride + right];
        expect(sum).toBeCloseTo(Number(left === right), 3);
      }
    }
  });

  test('needs a far shorter shortlist than centring, with as many bits', () => {
    const truth = new ExactSearch(workspace, matrix).strongest(tuning.vectors, tuning.rows, 1);
    const centred = new NeuronSignatures(workspace, NEURONS, WIDTH, 448, 1);
    centred.centre(matrix, fitting.vectors, fitting.rows);
    const [plain, balanced] = [centred, new BalancedSignatures(workspace, NEURONS, WIDTH, 448, planes)].map(
      (signatures) => {
        signatures.signAll(matrix);
        return measureShortlists(signatures, tuning, truth, 0.98)(1);
      },
    );
    expect(10 * balanced).toBeLessThan(plain);
  });

  test('is fitted, tuned and checked on different samples', () => {
    const firstNumbers = [fitting, tuning, heldOut].flatMap(({ vectors, rows }) =>
      Array.from({ length: rows }, (_, row) => workspace.heap.f32[vectors / 4 + row * stride]),
    );
    expect(firstNumbers.sort()).toEqual(Array.from({ length: 1500 }, (_, row) => samples[row * WIDTH]).sort());
  });
});

describe('the reported recall', () => {
  test('is that of new inputs', () => {
    const {
      method,
      recall,
      recallInterval: [low, high],
      heldOut,
    } = layer.report;
    const real = recallOn(layer, inputs, 1);
    expect(method).not.toBe('dense');
    expect(heldOut).toBeGreaterThan(400);
    expect(Math.abs(recall - real)).toBeLessThan(0.01);
    expect([low < recall, recall <= high, real > 0.98]).toEqual([true, true, true]);
  });

  test("has Wilson's interval", () => {
    expect(intervalOf(0.5, 100).map((end) => end.toFixed(4))).toEqual(['0.4038', '0.5962']);
    expect(intervalOf(1, 100)[0]).toBeCloseTo(0.963, 3);
  });

  test.each([
    ['five samples', samples.subarray(0, 5 * WIDTH)],
    ['five samples, each many times', samples.map((_, at) => samples[at % (5 * WIDTH)])],
  ])('is not made up from %s', (_, few) => {
    const { report } = LshLayer.fromWeights({ ...head, samples: few });
    expect(report).toMatchObject({
      method: 'dense',
      recall: 1,
      reason: expect.stringMatching(/too few samples.* 100 .*got 5/),
    });
  });

  test.each([3, 40, 101])('holds for a top of %i, above the tuned one', (top) => {
    expect(recallOn(layer, some, top)).toBeGreaterThan(0.97);
  });
});

describe('logits', () => {
  const exact = layer.logits(first, { exact: true });

  test('are exact for the shortlist, and lower for all the rest, in roughly their order', () => {
    const logits = layer.logits(first, { top: 1 });
    const order = ranked(logits);
    const shortlist = order.findIndex((neuron) => Math.abs(logits[neuron] - exact[neuron]) > 1e-4);
    expect(shortlist).toBe(layer.report.neuronsComputed);
    expect(logits.every(Number.isFinite)).toBe(true);
    const meanOf = (neurons) => neurons.reduce((sum, neuron) => sum + exact[neuron], 0) / neurons.length;
    expect(meanOf(order.slice(shortlist, 2000))).toBeGreaterThan(meanOf(order.slice(-2000)) + 3);
  });

  test('still lead to the right neuron once the best five are suppressed', () => {
    const logits = layer.logits(some);
    const right = layer
      .topKMany(some, { top: 6, exact: true })
      .map(neuronsOf)
      .filter((best, row) => {
        const own = logits.subarray(row * NEURONS, (row + 1) * NEURONS);
        for (const neuron of best.slice(0, 5)) own[neuron] = -Infinity;
        return own.indexOf(Math.max(...own)) === best[5];
      });
    expect(right.length).toBeGreaterThan(94);
  });

  test('are exact for neurons that are always computed', () => {
    const always = [...ranked(exact).slice(-3), ranked(exact)[0]];
    const logits = layer.logits(some, { always: new Set(always) });
    for (const neuron of always) expect(logits[neuron]).toBeCloseTo(exact[neuron], 4);
    expect(layer.logits(first)[always[0]]).not.toBeCloseTo(exact[always[0]], 2);
    expect(logits.subarray(-NEURONS)).toEqual(layer.logits(some.subarray(-WIDTH), { always }));
  });

  test('refuse bad options', () => {
    expect(() => layer.logits(first, { always: [NEURONS] })).toThrow(/always.*at most 11999, got 12000/);
    expect(() => layer.logits(first, { always: 7 })).toThrow(/always must be a list/);
    expect(() => layer.logits(first, { top: 0 })).toThrow(/top must be/);
    expect(() => layer.logits(first.subarray(1))).toThrow(/width 60/);
  });
});

describe("a layer's file", () => {
  const bytes = layer.toBytes();

  test('gives the same answers, report and bytes', () => {
    const again = LshLayer.fromBytes(bytes);
    for (const top of [1, 20]) expect(again.topKMany(some, { top })).toEqual(layer.topKMany(some, { top }));
    expect(again.logits(first)).toEqual(layer.logits(first));
    expect(again.report).toEqual({ ...layer.report, speedup: expect.any(Number) });
    expect(Buffer.compare(again.toBytes(), bytes)).toBe(0);
  });

  test('is the same from any number of threads, and by path', () => {
    const folder = mkdtempSync(join(tmpdir(), 'lshnet-'));
    const path = join(folder, 'head.lshnet');
    const threaded = LshLayer.fromWeights({ ...head, samples, top: 1, recall: 0.99, threads: 2 });
    saveLayer(threaded, path);
    threaded.dispose();
    expect(Buffer.compare(readFileSync(path), bytes)).toBe(0);
    expect(loadLayer(path).topK(first)).toEqual(layer.topK(first));
    rmSync(folder, { recursive: true });
  });

  test.each([
    [8, 0.97],
    [4, 0.9],
    [2, 0.7],
    [1, 0.5],
  ])('with %i bits a weight is smaller, and reports its recall against the float weights', (bits, least) => {
    const small = layer.toBytes({ bits });
    const packed = LshLayer.fromBytes(small);
    const real = recallOn(packed, inputs, 1, layer);
    expect(small.length).toBeLessThan(bytes.length - (0.8 * NEURONS * WIDTH * (32 - bits)) / 8);
    expect(real).toBeGreaterThan(least);
    expect(Math.abs(packed.report.recall - real)).toBeLessThan(0.02 + (1 - real) / 5);
    const [[best], [exact], [float]] = [packed.topK(first), packed.topK(first, { exact: true }), layer.topK(first)];
    expect(best.value).toBeCloseTo(exact.value, 4);
    expect(Math.abs(best.value - float.value)).toBeLessThan(16 / 2 ** bits);
    expect(Buffer.compare(packed.toBytes(), small)).toBe(0);
  });

  test('of a narrow, dense layer is saved too', () => {
    const small = skewedLayer(50, 7);
    const dense = LshLayer.fromWeights({ ...small.head, samples: small.drawInputs(1) });
    const input = small.drawInputs(1);
    expect(LshLayer.fromBytes(dense.toBytes()).report).toEqual(dense.report);
    expect(LshLayer.fromBytes(dense.toBytes({ bits: 8 })).topK(input)[0].neuron).toBe(dense.topK(input)[0].neuron);
  });

  test('of format version 1 still opens', () => {
    const stored = loadLayer(projectPath('test/fixtures/layer-1.lshnet'));
    const original = skewedLayer(4000, 32);
    const reference = LshLayer.fromWeights({ ...original.head, samples: original.drawInputs(1) });
    expect(stored.report.method).toBe('signatures');
    expect(recallOn(stored, original.drawInputs(100), 1, reference)).toBeGreaterThan(0.9);
  });

  test('is refused if damaged, cut off or foreign', () => {
    expect(() => LshLayer.fromBytes(bytes.with(-9, bytes.at(-9) ^ 1))).toThrow(/fails its checksum/);
    expect(() => LshLayer.fromBytes(bytes.subarray(0, 5000))).toThrow(/cut off/);
    expect(() => LshLayer.fromBytes(new Uint8Array(99))).toThrow(/not an lshnet layer/);
    expect(() => LshLayer.fromBytes('head.lshnet')).toThrow(InputError);
    expect(() => layer.toBytes({ bits: 7 })).toThrow(/bits must be/);
    expect(() => LshLayer.fromBytes(bytes).toBytes({ bits: 8 })).toThrow(/no samples/);
  });
});
