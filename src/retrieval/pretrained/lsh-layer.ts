/// <reference lib="esnext.disposable" preserve="true" />
import { joinBytes, sourceOfBytes, type ByteSource } from '../../runtime/byte-source.js';
import { checkInteger, checkNumber, checkOptionNames, checkTypes } from '../../runtime/checks.js';
import { createCoreWorkspace } from '../../runtime/core-workspace.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import type { Block } from '../../runtime/heap.js';
import { Random } from '../../runtime/random.js';
import { Matrix } from '../../weights/matrix.js';
import { AllOutputs } from '../ranking/all-outputs.js';
import { CompactMatrix } from './compact-matrix.js';
import { fingerprintOf, type HeadFingerprint } from './head-fingerprint.js';
import { FULL_RECALL, HeldOutRecall, type MeasuredRecall } from './held-out-recall.js';
import { LAYER_BITS, layerChunks, readLayer, roundingOfLayer, type LayerParts } from './layer-file.js';
import { tuneLayer } from './layer-tuning.js';
import { checkVectors, matrixOf, type LayerWeights } from './layer-weights.js';
import { Ranker } from '../ranking/ranker.js';
import { describeRetrieval, type RetrievalReport } from '../ranking/report.js';
import { splitSamples, type SampleParts } from './sample-parts.js';
import type { SampleQueries } from '../ranking/sample-queries.js';

export interface LshLayerOptions extends LayerWeights {
  /**
   * Inputs like those that the layer will get, end to end. A few thousand are best; with too few, the layer stays
   * dense.
   */
  samples: ArrayLike<number>;
  /** The share of the exact `top` neurons that a query should find. Default 0.98. */
  recall?: number;
  /** The number of neurons that queries will ask for. Default 5. */
  top?: number;
  seed?: number;
  /** Default 1. */
  threads?: number;
}

export interface LshLayerReport extends RetrievalReport, MeasuredRecall {
  /** The time of computing every neuron over that of a hashed query, as measured when the report was first read. */
  speedup: number;
  /** Why the layer stayed dense. */
  reason?: string;
}

export interface LshLayerSaveOptions {
  /** The bits of a weight. By default they stay as they are. With fewer than 32, the recall is measured again. */
  bits?: 32 | 8 | 4 | 2 | 1;
}

export interface LogitOptions {
  /**
   * How many of the best neurons must be right. By default the search is up to four times as wide as was tuned, towards
   * 8.
   */
  top?: number;
  /** Neurons that are computed for every input, such as tokens that will be forced or chosen among. */
  always?: Iterable<number>;
  /** Computes every neuron. */
  exact?: boolean;
}

export interface TopNeuron {
  neuron: number;
  /** Its exact output, w · input + bias. */
  value: number;
  /** Its softmax probability. The sum over the neurons that were not computed is an estimate. */
  score: number;
}

/**
 * Generation code may suppress the best few tokens, so `logits` looks further than it was tuned to, where that is
 * cheap.
 */
const SPARE = { top: 8, mostWidening: 4 };
const TIMED_QUERIES = { dense: 9, hashed: 128 };

/**
 * A trained layer from anywhere, made to answer "which neurons are strongest?" without computing them all.
 * @example
 * const layer = LshLayer.fromWeights({ weights, biases, width: 768, samples, top: 1 });
 * layer.report; // { method: 'signatures', recall: 0.995, speedup: 16, … }
 * layer.topK(hiddenState, { top: 1 }); // [{ neuron: 262, value: 11.3, score: 0.4 }]
 */
export class LshLayer {
  readonly neurons: number;
  readonly width: number;
  private readonly ranker: Ranker;
  private readonly allOutputs: AllOutputs;
  private readonly inputs: Block<Float32Array>;
  private madeReport?: LshLayerReport;

  /** A file keeps no samples, which may be private, so a loaded layer has no `tuning`. */
  private constructor(
    private readonly parts: LayerParts,
    private readonly tuning?: { samples: SampleParts; heldOut: HeldOutRecall },
  ) {
    const { workspace, matrix, plan, signatures } = parts;
    this.neurons = matrix.count;
    this.width = matrix.width;
    this.ranker = new Ranker(workspace, matrix, plan, signatures);
    this.allOutputs = new AllOutputs(workspace, matrix);
    this.inputs = workspace.heap.allocate(Float32Array);
  }

  /**
   * Tunes hashing on the samples. Where it would not pay, or they are too few, the layer stays dense and its report
   * says why.
   */
  static fromWeights(options: LshLayerOptions): LshLayer {
    checkOptionNames('LshLayer', options, [
      'weights',
      'width',
      'layout',
      'biases',
      'samples',
      'recall',
      'top',
      'seed',
      'threads',
    ]);
    const { recall = 0.98, top = 5, seed = 1, threads } = options;
    const goal = {
      recall: checkNumber('recall', recall, 0, 1),
      top: checkInteger('top', top),
      seed: checkInteger('seed', seed, 0, 2 ** 32 - 1),
    };
    const workspace = createCoreWorkspace({ threads });
    const matrix = matrixOf(workspace, options);
    checkVectors('samples', options.samples, matrix.width);
    const samples = splitSamples(matrix, options.samples);
    const heldOut = new HeldOutRecall(matrix, samples.heldOut, top);
    const tuned = tuneLayer(matrix, samples, heldOut, goal);
    const fingerprint = fingerprintOf(
      matrix.count,
      matrix.width,
      (neuron, place) => matrix.row(neuron)[place],
      matrix.biases.view,
    );
    const outcome = typeof tuned === 'string' ? { measured: FULL_RECALL, candidates: 0, reason: tuned } : tuned;
    return new LshLayer({ workspace, matrix, top, fingerprint, ...outcome }, { samples, heldOut });
  }

  /**
   * Loads what `toBytes` gave. Nothing is tuned again.
   * @throws InputError if the bytes are no layer, are damaged or cut off, or are from a newer lshnet.
   */
  static fromBytes(bytes: Uint8Array | ArrayBufferLike, options?: { threads?: number }): LshLayer {
    return LshLayer.fromSource(sourceOfBytes(bytes), options);
  }

  /** @internal */
  static fromSource(source: ByteSource, options: { threads?: number } = {}): LshLayer {
    checkOptionNames('loading a layer', options, ['threads']);
    return new LshLayer(readLayer(source, options));
  }

  get report(): LshLayerReport {
    const { plan, measured, candidates, reason } = this.parts;
    return (this.madeReport ??= {
      ...describeRetrieval(this.ranker, { recall: measured.recall, candidates }),
      ...measured,
      speedup: plan ? this.timeQueries(TIMED_QUERIES.dense, true) / this.timeQueries(TIMED_QUERIES.hashed, false) : 1,
      ...(reason !== undefined && { reason }),
    });
  }

  /** @internal */
  get fingerprint(): HeadFingerprint {
    return this.parts.fingerprint;
  }

  /**
   * The strongest neurons for one input, best first. A `top` above the tuned one widens the search. `exact` computes
   * every neuron.
   */
  topK(input: ArrayLike<number>, options: { top?: number; exact?: boolean } = {}): TopNeuron[] {
    if (input?.length !== this.width) throw new InputError(`input must have width ${this.width}, got ${input?.length}`);
    return this.topKMany(input, options)[0];
  }

  /** `topK` for inputs that lie end to end, on all of the layer's threads. */
  topKMany(inputs: ArrayLike<number>, options: { top?: number; exact?: boolean } = {}): TopNeuron[][] {
    checkOptionNames('topK', options, ['top', 'exact']);
    checkTypes(options, 'boolean', ['exact']);
    const top = checkInteger('top', options.top ?? this.parts.top);
    const { ranker } = this;
    const rows = this.load(inputs);
    const best = ranker.rank(this.inputs.pointer, rows, top, undefined, options.exact);
    return Array.from({ length: rows }, (_, row) =>
      Array.from(best.idsOf(row), (neuron, rank) => {
        const value = best.values.view[best.startOf(row) + rank];
        return { neuron, value, score: Math.min(1, Math.exp(value - ranker.logTotals.view[row])) };
      }),
    );
  }

  /**
   * A number for every neuron, [inputs, neurons], for inputs that lie end to end. The shortlist and `always` hold their
   * exact outputs. The others hold finite estimates, all lowered alike to lie below the whole shortlist.
   */
  logits(inputs: ArrayLike<number>, options: LogitOptions = {}): Float32Array {
    const { top, always, exact } = this.checkLogitOptions(options);
    const { ranker, allOutputs } = this;
    const rows = this.load(inputs);
    const tuned = ranker.neuronsComputed(this.parts.top);
    const spare = Math.min(ranker.neuronsComputed(SPARE.top), SPARE.mostWidening * tuned);
    const keep = Math.max(tuned, top === undefined ? spare : ranker.neuronsComputed(top));
    if (exact || !ranker.index || 2 * (keep + always.length) >= this.neurons)
      return allOutputs.exact(this.inputs.pointer, rows);
    return allOutputs.hashed(ranker.index, this.inputs.pointer, rows, keep, always);
  }

  /** @internal */
  checkLogitOptions(options: LogitOptions): LogitOptions & { always: number[] } {
    checkOptionNames('logits', options, ['top', 'always', 'exact']);
    checkTypes(options, 'boolean', ['exact']);
    const { top, always = [] } = options;
    if (top !== undefined) checkInteger('top', top);
    if (typeof always?.[Symbol.iterator] !== 'function')
      throw new OptionError(`always must be a list of neurons, got ${always}`);
    return {
      ...options,
      always: Array.from(always, (neuron) => checkInteger('a neuron of always', neuron, 0, this.neurons - 1)),
    };
  }

  /** The layer as a file, for `fromBytes`. It holds the weights and the tuning, and none of the samples. */
  toBytes(options?: LshLayerSaveOptions): Uint8Array<ArrayBuffer> {
    return this.withChunks(joinBytes, options);
  }

  /** @internal The chunks are views, good while `use` runs. */
  withChunks<Result>(use: (chunks: Uint8Array[]) => Result, options: LshLayerSaveOptions = {}): Result {
    checkOptionNames('saving a layer', options, ['bits']);
    const {
      parts,
      tuning,
      parts: { workspace, matrix, plan, signatures, top },
    } = this;
    const ownBits = roundingOfLayer(matrix).bits;
    const bits = options.bits ?? ownBits;
    if (!LAYER_BITS.includes(bits)) throw new OptionError(`bits must be one of ${LAYER_BITS.join(', ')}, got ${bits}`);
    if (bits === ownBits) return use(layerChunks(parts));
    if (!tuning || !(matrix instanceof Matrix) || bits === 32) {
      throw new OptionError(
        `a loaded layer keeps its ${ownBits} bits, as it has no samples to measure others on: save it from fromWeights`,
      );
    }
    const compact = CompactMatrix.from(matrix, tuning.samples.fitting, bits);
    const ranker = new Ranker(workspace, compact, plan, signatures);
    try {
      const { vectors, rows } = tuning.samples.heldOut;
      return use(
        layerChunks({ ...parts, matrix: compact, measured: tuning.heldOut.of(ranker.rank(vectors, rows, top)) }),
      );
    } finally {
      ranker.free();
      compact.free();
    }
  }

  /** Ends the threads, and frees the memory soon after you drop the object. Until then it still works. */
  dispose(): void {
    this.parts.workspace.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** Returns the number of rows. */
  private load(vectors: ArrayLike<number>): number {
    const { width, stride } = this.parts.matrix;
    const rows = checkVectors('input', vectors, width);
    const to = this.inputs.reserve(rows * stride).view;
    for (let row = 0; row < rows; row++) {
      for (let place = 0; place < width; place++) to[row * stride + place] = vectors[row * width + place];
    }
    return rows;
  }

  /** Noise about the mean input stands in for the samples that a loaded layer lacks. */
  private loadNoise(rows: number): SampleQueries {
    const {
      width,
      parts: { signatures },
    } = this;
    const random = new Random(1);
    this.load(
      Float32Array.from(
        { length: rows * width },
        (_, at) => signatures!.frame.view[at % width] + random.uniform() - 0.5,
      ),
    );
    return { vectors: this.inputs.pointer, rows };
  }

  /** The median time of one query. */
  private timeQueries(count: number, exact: boolean): number {
    const { matrix, top } = this.parts;
    const { vectors, rows } = this.tuning?.samples.heldOut ?? this.loadNoise(count);
    const times = new Float64Array(count).map((_, row) => {
      const vector = vectors + 4 * matrix.stride * (row % rows);
      const start = performance.now();
      this.ranker.rank(vector, 1, top, undefined, exact);
      return performance.now() - start;
    });
    // Browsers round their clocks, so a fast query can take no time at all.
    return times.sort()[count >> 1] || times.reduce((sum, time) => sum + time, 1e-3) / count;
  }
}
