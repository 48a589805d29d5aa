import { checkChoice, checkInteger, checkNumber, checkOptionNames, checkTypes } from '../runtime/checks.js';
import { createCoreWorkspace, type CoreWorkspace } from '../runtime/core-workspace.js';
import { InputError } from '../runtime/errors.js';
import type { Block } from '../runtime/heap.js';
import { Matrix } from '../weights/matrix.js';
import { Ranker } from './ranker.js';
import { describeRetrieval, type RetrievalReport } from './report.js';
import { tuneRetrieval } from './tuning.js';

export interface LshLayerOptions {
  /** One neuron after another, `width` numbers each; with `layout: 'columns'`, a [width, neurons] matrix as tfjs keeps it. */
  weights: ArrayLike<number>;
  width: number;
  layout?: 'rows' | 'columns';
  biases?: ArrayLike<number>;
  /** Inputs like those that the layer will get, end to end. It uses up to 600, evenly spread. */
  samples: ArrayLike<number>;
  /** The share of the exact `top` neurons that a query should find among the samples; new inputs get a little less. Default 0.98. */
  recall?: number;
  /** The number of neurons that queries will ask for. Default 5. */
  top?: number;
  seed?: number;
  /** Default 1. */
  threads?: number;
}

export interface LshLayerReport extends RetrievalReport {
  /** The time of computing every neuron over that of a query through the tables, as measured just now. */
  speedup: number;
}

export interface TopNeuron {
  neuron: number;
  /** Its exact output, w · input + bias. */
  value: number;
  /** Its softmax probability. The sum over the neurons that were not computed is an estimate. */
  score: number;
}

const MOST_SAMPLES = 600;

function checkFinite(name: string, numbers: ArrayLike<number>, width: number): number {
  if (typeof numbers?.length !== 'number' || numbers.length === 0 || numbers.length % width !== 0) {
    throw new InputError(`${name} must hold whole vectors of width ${width}, got ${numbers?.length} numbers`);
  }
  for (let at = 0; at < numbers.length; at++) {
    if (!(Math.abs(numbers[at]) < 1e18)) throw new InputError(`${name}[${at}] must be a finite number within ±1e18, got ${numbers[at]}`);
  }
  return numbers.length / width;
}

/**
 * A trained layer from anywhere, made to answer "which neurons are strongest?" without computing them all.
 * @example
 * const layer = LshLayer.fromWeights({ weights, biases, width: 768, samples, top: 1 });
 * layer.report; // { method: 'tables', recall: 0.98, speedup: 12, … }
 * layer.topK(hiddenState, { top: 1 }); // [{ neuron: 262, value: 11.3, score: 0.4 }]
 */
export class LshLayer {
  readonly neurons: number;
  readonly width: number;
  readonly report: LshLayerReport;
  private readonly workspace: CoreWorkspace;
  private readonly ranker: Ranker;
  private readonly inputs: Block<Float32Array>;
  private readonly top: number;

  private constructor(options: LshLayerOptions) {
    const { weights, biases, samples, layout = 'rows', recall = 0.98, top = 5, seed = 1, threads } = options;
    const width = this.width = checkInteger('width', options.width);
    const neurons = this.neurons = checkFinite('weights', weights, width);
    if (biases && checkFinite('biases', biases, 1) !== neurons) throw new InputError(`biases must number ${neurons}, one a neuron, got ${biases.length}`);
    const goal = { recall: checkNumber('recall', recall, 0, 1), top: checkInteger('top', top), seed: checkInteger('seed', seed, 0, 2 ** 32 - 1) };
    const [neuronStep, placeStep] = checkChoice('layout', layout, ['rows', 'columns']) === 'rows' ? [width, 1] : [1, neurons];
    const sampleCount = checkFinite('samples', samples, width), rows = Math.min(sampleCount, MOST_SAMPLES);

    this.top = top;
    this.workspace = createCoreWorkspace({ threads });
    const matrix = new Matrix(this.workspace, neurons, width, true), { stride } = matrix;
    this.inputs = this.workspace.heap.allocate(Float32Array, rows * stride);
    const to = matrix.weights.view;
    for (let neuron = 0; neuron < neurons; neuron++) {
      for (let place = 0; place < width; place++) to[neuron * stride + place] = weights[neuron * neuronStep + place * placeStep];
    }
    if (biases) matrix.biases.view.set(biases);
    for (let row = 0; row < rows; row++) this.load(samples, Math.floor(row * sampleCount / rows), row, stride);
    const tuned = tuneRetrieval(matrix, { vectors: this.inputs.pointer, rows }, goal);
    this.ranker = new Ranker(this.workspace, matrix, tuned.plan, tuned.frame);
    const speedup = tuned.plan ? this.timeQueries(Math.min(rows, 16), true) / this.timeQueries(Math.min(rows, 128), false) : 1;
    this.report = { ...describeRetrieval(this.ranker, tuned), speedup };
  }

  /** Tunes tables on the samples. Where they would not pay, the layer stays dense and its report says so. */
  static fromWeights(options: LshLayerOptions): LshLayer {
    checkOptionNames('LshLayer', options, ['weights', 'width', 'layout', 'biases', 'samples', 'recall', 'top', 'seed', 'threads']);
    return new LshLayer(options);
  }

  /** The strongest neurons for one input, best first. `exact` computes every neuron. */
  topK(input: ArrayLike<number>, options: { top?: number; exact?: boolean } = {}): TopNeuron[] {
    if (input?.length !== this.width) throw new InputError(`input must have width ${this.width}, got ${input?.length}`);
    return this.topKMany(input, options)[0];
  }

  /** `topK` for inputs that lie end to end, on all of the layer's threads. */
  topKMany(inputs: ArrayLike<number>, options: { top?: number; exact?: boolean } = {}): TopNeuron[][] {
    checkOptionNames('topK', options, ['top', 'exact']);
    checkTypes(options, 'boolean', ['exact']);
    const top = checkInteger('top', options.top ?? this.top), rows = checkFinite('input', inputs, this.width);
    const { ranker } = this, { stride } = ranker.matrix;
    this.inputs.reserve(rows * stride);
    for (let row = 0; row < rows; row++) this.load(inputs, row, row, stride);
    const best = ranker.rank(this.inputs.pointer, rows, top, undefined, options.exact);
    return Array.from({ length: rows }, (_, row) => Array.from(best.idsOf(row), (neuron, rank) => {
      const value = best.values.view[best.startOf(row) + rank];
      return { neuron, value, score: Math.min(1, Math.exp(value - ranker.logTotals.view[row])) };
    }));
  }

  /** Ends the threads, and frees the memory soon after you drop the object. Until then it still works. */
  dispose(): void {
    this.workspace.dispose();
  }

  private load(vectors: ArrayLike<number>, from: number, row: number, stride: number): void {
    const to = this.inputs.view, { width } = this;
    for (let place = 0; place < width; place++) to[row * stride + place] = vectors[from * width + place];
  }

  /** The median time of one query. */
  private timeQueries(count: number, exact: boolean): number {
    const times = new Float64Array(count).map((_, row) => {
      const start = performance.now();
      this.ranker.rank(this.inputs.at(row * this.ranker.matrix.stride), 1, this.top, undefined, exact);
      return performance.now() - start;
    });
    // Browsers round their clocks, so a fast query can take no time at all.
    return times.sort()[count >> 1] || times.reduce((sum, time) => sum + time, 1e-3) / count;
  }
}
