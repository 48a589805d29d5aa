import { solve } from '../../../retrieval/ranking/least-squares.js';
import type { CoreWorkspace } from '../../../runtime/core-workspace.js';
import type { Block } from '../../../runtime/heap.js';
import type { Steps } from '../../../runtime/steps.js';

/** What a fit makes likely: each right choice alike, or a draw of any of them. */
export type Aim = 'each' | 'any';

export interface Fit {
  weights: number[];
  /** The mean of a row. */
  loss: number;
}

interface Moments {
  loss: number;
  gradient: Float64Array;
  /** For the aim `any` it is a bound, which keeps steps safe. */
  curvature: Float64Array;
}

/** Blocks are summed in order, so that threads change no bit. */
const ROWS_A_BLOCK = 32;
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
    this.results = heap.allocate(Float32Array, Math.ceil(mostRows / ROWS_A_BLOCK) * size * (size + 2));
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

  momentsAt(weights: ArrayLike<number>, aim: Aim): Moments {
    const { size, rows } = this;
    const blocks = Math.ceil(rows / ROWS_A_BLOCK);
    this.weights.view.set(weights);
    this.workspace.run(
      'softmaxMoments',
      blocks,
      1,
      ROWS_A_BLOCK,
      rows,
      this.starts.pointer,
      this.rightCounts.pointer,
      this.terms.pointer,
      this.offsets.pointer,
      size,
      this.weights.pointer,
      Number(aim === 'any'),
      this.results.pointer,
    );
    const sums = new Float64Array(size * (size + 2));
    const results = this.results.view;
    for (let block = 0; block < blocks; block++)
      for (let at = 0; at < sums.length; at++) sums[at] += results[block * sums.length + at];
    const curvature = sums.subarray(2 * size);
    for (let term = 0; term < size; term++)
      for (let other = 0; other < term; other++) curvature[other * size + term] = curvature[term * size + other];
    return { loss: sums[0], gradient: sums.subarray(size, 2 * size), curvature };
  }

  free(): void {
    for (const block of [this.terms, this.offsets, this.starts, this.rightCounts, this.weights, this.results])
      block.free();
  }
}

/** Newton's method, with each weight held near its `prior` by its `ridge`. */
function* minimise(
  momentsAt: (weights: Float64Array) => Moments,
  rows: number,
  prior: readonly number[],
  ridge: readonly number[],
  start = prior,
): Steps<Fit> {
  const size = prior.length;
  let best = Float64Array.from(start);
  let bestLoss = Infinity;
  let step: Float64Array = new Float64Array(size);
  for (let round = 0; round < 20; round++, yield undefined) {
    const weights = best.map((weight, term) => weight - step[term]);
    const moments = momentsAt(weights);
    const loss = weights.reduce(
      (sum, weight, term) => sum + (ridge[term] * (weight - prior[term]) ** 2) / 2,
      moments.loss,
    );
    if (!(loss <= bestLoss + (LEAST_GAIN * rows) / 100)) {
      step = step.map((length) => length / 3);
      continue;
    }
    const gain = bestLoss - loss;
    [best, bestLoss] = [weights, loss];
    if (gain <= LEAST_GAIN * rows) break;
    for (let term = 0; term < size; term++) {
      moments.gradient[term] += ridge[term] * (weights[term] - prior[term]);
      moments.curvature[term * size + term] += ridge[term];
    }
    step = solve(moments.curvature, moments.gradient);
  }
  return { weights: Array.from(best, Math.fround), loss: bestLoss / Math.max(1, rows) };
}

/** The weights whose softmax over each row's choices best meets the aim, each held near its `prior` by its `ridge`. */
export function fitSoftmax(
  choices: Choices,
  prior: readonly number[],
  ridge: readonly number[],
  aim: Aim,
  start = prior,
): Steps<Fit> {
  return minimise((weights) => choices.momentsAt(weights, aim), choices.rows, prior, ridge, start);
}

/** The factor on all the weights that makes each right choice likeliest. */
export function* fitScale(choices: Choices, weights: readonly number[]): Steps<number> {
  const along = (values: Float64Array, first = 0): number =>
    weights.reduce((sum, weight, term) => sum + weight * values[first + term], 0);
  const momentsAt = ([factor]: Float64Array): Moments => {
    const { loss, gradient, curvature } = choices.momentsAt(
      weights.map((weight) => factor * weight),
      'each',
    );
    const bend = along(gradient.map((_, term) => along(curvature, term * choices.size)));
    return { loss, gradient: Float64Array.of(along(gradient)), curvature: Float64Array.of(bend) };
  };
  return (yield* minimise(momentsAt, choices.rows, [1], [1])).weights[0];
}
