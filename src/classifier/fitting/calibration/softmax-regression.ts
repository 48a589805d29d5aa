import type { CoreWorkspace } from '../../../runtime/core-workspace.js';
import type { Block } from '../../../runtime/heap.js';
import type { Steps } from '../../../runtime/steps.js';
import { type Derivatives, minimise, addRidge } from './newton.js';

/** What a fit maximises: the likelihood of `each` right choice, or the chance of drawing `any` right one. */
export type Objective = 'each' | 'any';

export interface Fit {
  weights: number[];
  /** The mean loss per row. */
  loss: number;
}

/** Blocks are summed in order, so that threads change no bit. */
const ROWS_PER_BLOCK = 32;
/** A fit ends once a round saves less than this of a row's loss. */
const LEAST_GAIN = 3e-4;

/** Rows of candidates, each with `size` terms and a fixed offset to its score. A row's right ones come first. */
export class Choices {
  rows = 0;
  readonly terms: Block<Float32Array>;
  readonly offsets: Block<Float32Array>;
  private readonly starts: Block<Uint32Array>;
  private readonly rightCounts: Block<Uint32Array>;
  private readonly weights: Block<Float32Array>;
  private readonly results: Block<Float32Array>;

  /** @param size - a multiple of 4. */
  constructor(
    private readonly workspace: CoreWorkspace,
    readonly size: number,
    mostRows: number,
    mostChoices: number,
  ) {
    const { heap } = workspace;
    this.terms = heap.allocate(Float32Array, mostChoices * size);
    this.offsets = heap.allocate(Float32Array, mostChoices);
    this.starts = heap.allocate(Uint32Array, mostRows + 1);
    this.rightCounts = heap.allocate(Uint32Array, mostRows);
    this.weights = heap.allocate(Float32Array, size);
    this.results = heap.allocate(Float32Array, Math.ceil(mostRows / ROWS_PER_BLOCK) * size * (size + 2));
  }

  /** Where the next row's choices go. */
  get nextPlace(): number {
    return this.starts.view[this.rows];
  }

  addRow(choices: number, right: number): void {
    this.starts.view[this.rows + 1] = this.nextPlace + choices;
    this.rightCounts.view[this.rows++] = right;
    this.workspace.reserveScratch(8 * this.size + 4 * choices);
  }

  /** For the objective `any` the Hessian is an upper bound, which keeps Newton's steps safe. */
  derivativesAt(weights: ArrayLike<number>, objective: Objective): Derivatives {
    const { size, rows } = this;
    const blocks = Math.ceil(rows / ROWS_PER_BLOCK);
    this.weights.view.set(weights);
    this.workspace.run(
      'softmaxMoments',
      blocks,
      1,
      ROWS_PER_BLOCK,
      rows,
      this.starts.pointer,
      this.rightCounts.pointer,
      this.terms.pointer,
      this.offsets.pointer,
      size,
      this.weights.pointer,
      Number(objective === 'any'),
      this.results.pointer,
    );
    const sums = new Float64Array(size * (size + 2));
    const results = this.results.view;
    for (let block = 0; block < blocks; block++)
      for (let at = 0; at < sums.length; at++) sums[at] += results[block * sums.length + at];
    const hessian = sums.subarray(2 * size);
    for (let term = 0; term < size; term++)
      for (let other = 0; other < term; other++) hessian[other * size + term] = hessian[term * size + other];
    return { loss: sums[0], gradient: sums.subarray(size, 2 * size), hessian };
  }

  free(): void {
    for (const block of [this.terms, this.offsets, this.starts, this.rightCounts, this.weights, this.results])
      block.free();
  }
}

function* fitWithRidge(
  derivativesAt: (weights: Float64Array) => Derivatives,
  rows: number,
  prior: readonly number[],
  ridge: readonly number[],
  start = prior,
): Steps<Fit> {
  const { weights, loss } = yield* minimise({
    start: Float64Array.from(start),
    *derivativesAt(weights) {
      yield;
      return addRidge(derivativesAt(weights), weights, prior, (term) => ridge[term]);
    },
    rounds: 20,
    hasConverged: (gain) => gain <= LEAST_GAIN * rows,
    tolerance: (LEAST_GAIN * rows) / 100,
  });
  return { weights: Array.from(weights, Math.fround), loss: loss / Math.max(1, rows) };
}

/** Softmax regression over each row's choices. Each weight is pulled toward its `prior` by its `ridge`. */
export function fitSoftmax(
  choices: Choices,
  prior: readonly number[],
  ridge: readonly number[],
  objective: Objective,
  start = prior,
): Steps<Fit> {
  return fitWithRidge((weights) => choices.derivativesAt(weights, objective), choices.rows, prior, ridge, start);
}

/** The factor on all the weights that makes each right choice likeliest. */
export function* fitScale(choices: Choices, weights: readonly number[]): Steps<number> {
  const along = (values: Float64Array, first = 0): number =>
    weights.reduce((sum, weight, term) => sum + weight * values[first + term], 0);
  const derivativesAt = ([factor]: Float64Array): Derivatives => {
    const { loss, gradient, hessian } = choices.derivativesAt(
      weights.map((weight) => factor * weight),
      'each',
    );
    const secondDerivative = along(gradient.map((_, term) => along(hessian, term * choices.size)));
    return { loss, gradient: Float64Array.of(along(gradient)), hessian: Float64Array.of(secondDerivative) };
  };
  return (yield* fitWithRidge(derivativesAt, choices.rows, [1], [1])).weights[0];
}
