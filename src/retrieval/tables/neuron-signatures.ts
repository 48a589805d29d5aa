import { dot } from '../../kernels/core/vector.js';
import { RotationSimHash, type Adjustments } from '../../lsh/rotation-simhash.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Block } from '../../runtime/heap.js';
import type { Matrix, ReadableMatrix } from '../../weights/matrix.js';

/** With its norm and offset, a signature of this size fills one cache line. Longer ones add multiples of 512. */
export const SIGNATURE_BITS = 448;
const ROWS_FOR_A_MEAN = 2048;
const NEURONS_AT_ONCE = 512;
/** About the cosine between a query and the neurons that win it. */
const WINNING_COSINE = 0.3;

/** The mean, and the mean square, of each coordinate over an even sample of `count` vectors. */
function moments(f32: Float32Array, first: number, count: number, stride: number): [Float64Array, Float64Array] {
  const mean = new Float64Array(stride),
    square = new Float64Array(stride);
  const sampled = Math.min(count, ROWS_FOR_A_MEAN);
  for (let sample = 0; sample < sampled; sample++) {
    const row = first + Math.floor((sample * count) / sampled) * stride;
    for (let place = 0; place < stride; place++) {
      const value = f32[row + place];
      mean[place] += value;
      square[place] += value * value;
    }
  }
  return [mean.map((sum) => sum / sampled), square.map((sum) => sum / sampled)];
}

/**
 * SimHash signatures of a layer's neurons, from which a query estimates their outputs. With μ the mean query and
 * m the mean neuron, w · h + b = |w − m| |h − μ| cos θ + (w · μ + b) + a term that is the same for every neuron.
 * Without this centring, vectors that share a direction all fall into a few buckets.
 */
export class NeuronSignatures {
  readonly simHash: RotationSimHash;
  readonly records: Block<Uint8Array>;
  /** Four vectors: the centre and the scales of queries, then those of neurons. */
  readonly frame: Block<Float32Array>;
  /** The records and projections of the last queries. */
  readonly queries: Block<Uint8Array>;
  readonly projections: Block<Float32Array>;
  private readonly forQueries: Adjustments;

  constructor(
    readonly workspace: CoreWorkspace,
    readonly count: number,
    width: number,
    bits: number,
    seed: number,
  ) {
    const { heap } = workspace;
    this.simHash = new RotationSimHash(workspace, width, bits, seed);
    this.records = heap.allocate(Uint8Array, count * this.simHash.recordBytes);
    this.frame = heap.allocate(Float32Array, 4 * this.simHash.stride);
    this.queries = heap.allocate(Uint8Array);
    this.projections = heap.allocate(Float32Array);
    this.forQueries = {
      centre: this.frame.pointer,
      scales: this.frame.at(this.simHash.stride),
      biases: 0,
      otherCentre: 0,
    };
  }

  /**
   * Takes the centres from the weights and from sample queries; every neuron must then be signed again.
   * Each coordinate is scaled up on one side and down on the other until both spread alike. That leaves the
   * products as they were, and makes the norms, and so the estimate's error, as small as such scaling can.
   * A last factor gives the typical query a length of 1, which puts a neuron's norm in the units of its output.
   */
  centre(matrix: Matrix, queries: number, rows: number): void {
    const { stride } = matrix,
      { f32 } = this.workspace.heap,
      frame = this.frame.view;
    const [queryMean, querySquare] = moments(f32, queries / 4, rows, stride);
    const [neuronMean, neuronSquare] = moments(f32, matrix.weights.pointer / 4, matrix.count, stride);
    const spreads = (mean: Float64Array, square: Float64Array): Float64Array => {
      const variances = square.map((value, place) => Math.max(0, value - mean[place] ** 2));
      // Few samples make noisy variances, so each leans on their mean.
      const typical = variances.reduce((sum, variance) => sum + variance) / matrix.width;
      return variances.map((variance) => (variance + typical * (0.01 + 16 / rows)) / typical || 1);
    };
    const querySpreads = spreads(queryMean, querySquare),
      neuronSpreads = spreads(neuronMean, neuronSquare);
    frame.set(queryMean);
    frame.set(neuronMean, 2 * stride);
    const scales = neuronSpreads.map((spread, place) => Math.sqrt(Math.sqrt(spread / querySpreads[place])));
    const length = Math.sqrt(
      scales.reduce((sum, scale, place) => sum + scale ** 2 * (querySquare[place] - queryMean[place] ** 2), 0),
    );
    const unit = length > 1e-12 && length < 1e12 ? length : 1;
    for (let place = 0; place < stride; place++) {
      frame[stride + place] = scales[place] / unit;
      frame[3 * stride + place] = 1 / frame[stride + place];
    }
  }

  signAll(matrix: ReadableMatrix): void {
    this.signRange(matrix, 0, this.count);
  }

  signRange(matrix: ReadableMatrix, begin: number, end: number): void {
    for (let first = begin; first < end; first += NEURONS_AT_ONCE) {
      const count = Math.min(NEURONS_AT_ONCE, end - first);
      this.simHash.sign(
        matrix.floatRows(first, count),
        count,
        this.records.at(first * this.simHash.recordBytes),
        this.forNeurons(matrix, first),
      );
    }
  }

  /** Signs the `count` neurons at the address `ids`. */
  signListed(matrix: Matrix, ids: number, count: number): void {
    this.simHash.sign(matrix.weights.pointer, count, this.records.pointer, this.forNeurons(matrix, 0), ids);
  }

  signQueries(vectors: number, rows: number): void {
    this.queries.reserve(rows * this.simHash.recordBytes);
    this.projections.reserve(rows * this.simHash.bits);
    this.simHash.sign(vectors, rows, this.queries.pointer, this.forQueries, 0, this.projections.pointer);
  }

  /** A projection's mean square is its vector's squared norm over this. */
  get rotationWidth(): number {
    return this.simHash.padded;
  }

  /** The address of the last queries' lookups; 0 where their signs alone estimate. */
  get lookups(): number {
    return 0;
  }

  /** The address of the records as `blockRecords` lays them out; 0 where a scan reads them as they are. */
  blocks(): number {
    return 0;
  }

  /** All that queries and neurons are signed by, besides the seed: what a `Ranker` takes as its frame. */
  copyFrame(): Float32Array {
    return this.frame.view.slice();
  }

  /** About how many times longer the frame makes a neuron. */
  get stretch(): number {
    const { stride } = this.simHash;
    return this.frame.view.subarray(3 * stride).reduce((sum, scale) => sum + scale) / stride;
  }

  /** A neuron's centred and stretched length when it was last signed. */
  normOf(id: number): number {
    return this.workspace.heap.f32[this.records.at((id + 1) * this.simHash.recordBytes - 8) / 4];
  }

  /**
   * A neuron's output for a query that suits it. That foretells winners far better than its output for the mean query.
   */
  priorScoreOf(id: number): number {
    const { f32 } = this.workspace.heap,
      norm = this.records.at((id + 1) * this.simHash.recordBytes - 8) / 4;
    return f32[norm + 1] + WINNING_COSINE * f32[norm];
  }

  queryNormOf(row: number): number {
    return this.workspace.heap.f32[this.queries.at((row + 1) * this.simHash.recordBytes - 8) / 4];
  }

  /** The mean neuron's product with one of the vectors. */
  meanOutput(vectors: number, row: number): number {
    const { stride } = this.simHash;
    return dot(this.workspace.heap.f32, vectors / 4 + row * stride, this.frame.at(2 * stride) / 4, stride);
  }

  free(): void {
    for (const part of [this.simHash, this.records, this.frame, this.queries, this.projections]) part.free();
  }

  private forNeurons({ stride, biases }: ReadableMatrix, first: number): Adjustments {
    const { frame } = this;
    return {
      centre: frame.at(2 * stride),
      scales: frame.at(3 * stride),
      biases: biases.pointer && biases.at(first),
      otherCentre: frame.pointer,
    };
  }
}

/**
 * The frame that gives the same signatures once the neurons are `factor` times as long, and the queries as much
 * shorter.
 */
export function frameForScaledNeurons(frame: Float32Array, factor: number): Float32Array {
  const factors = [1 / factor, factor, factor, 1 / factor];
  return frame.map((value, at) => value * factors[Math.floor((4 * at) / frame.length)]);
}
