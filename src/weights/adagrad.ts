import { ADAGRAD_FIELDS } from '../kernels/core/adagrad-record.js';
import type { Block } from '../runtime/heap.js';
import { sumOfSquares, type InputCentring, type RowGradients } from './input-centring.js';
import { neuronGrain, type Matrix } from './matrix.js';
import type { SparseBatch } from './sparse-batch.js';

export interface AdagradSettings {
  /** The longest step that a neuron's weight vector can take. */
  rate: number;
  biasRate: number;
  /** The share by which a full-length step shrinks the weights. */
  decay: number;
  /** The accumulators' start: gradients whose squared length is well below it take short steps. */
  damping: number;
  /**
   * Makes the steps independent of the mean and length of the layer's inputs, and of the scale of the
   * loss. `damping` is then in units of a row's squared gradient in the first step.
   */
  scaleFree?: (matrix: Matrix) => InputCentring;
  /** Set it where a batch touches a large share of the neurons. It changes only the speed and the rounding. */
  crowded?: boolean;
}

/** Up to here, sorting a batch's entries by neuron is quicker than keeping a linked list for each. */
const MOST_NEURONS_PER_ENTRY = 8;

type Rates = [rate: number, biasRate: number, decay: number];

/** In place. */
export function scale(values: Float32Array, factor: number): Float32Array {
  for (let at = 0; at < values.length; at++) values[at] *= factor;
  return values;
}

/** Row-wise Adagrad over one matrix; kernels/core/adagrad.ts has the formula. Untouched rows cost nothing. */
export class Adagrad {
  /** 0 for a row whose training has not begun. */
  readonly accumulators: Block<Float32Array>;
  /** The squared distance that each row has moved. Whoever rehashes a row clears its entry. */
  readonly drifts: Block<Float32Array>;
  /** Multiplies the rates, for schedules. */
  rateScale = 1;
  /** In scale-free steps, shorter inputs count as this long: they tend to grow as the layers below learn. */
  leastInputLength = 1;
  private readonly heads: Block<Uint32Array>;
  private readonly centring?: InputCentring;
  private begun = false;

  constructor(
    readonly matrix: Matrix,
    readonly settings: AdagradSettings,
  ) {
    const { heap } = matrix.workspace;
    this.accumulators = heap.allocate(Float32Array, matrix.count);
    this.drifts = heap.allocate(Float32Array, matrix.count);
    this.heads = heap.allocate(Uint32Array, matrix.count);
    this.centring = settings.scaleFree?.(matrix);
    this.restart();
  }

  /** Views of the statistics that a scale-free optimiser keeps of its inputs. */
  get inputState(): Record<string, Float32Array> {
    return this.centring?.state ?? {};
  }

  /** Call it after the accumulators were set from outside. */
  restart(): void {
    this.begun = false;
    if (!this.centring) this.begin(this.settings.damping);
  }

  /** Steps each listed row against its gradient, Σ value × vectors[row]. An id is in a row's list at most once. */
  stepListed(lists: SparseBatch, vectors: number): void {
    if (this.settings.crowded && MOST_NEURONS_PER_ENTRY * lists.entries >= this.matrix.count)
      return this.stepCrowded(lists, vectors);
    const { workspace, stride } = this.matrix,
      { rows, ids } = lists;
    workspace.reserveScratch(4 * stride + 12 * rows + 16 * ids.length + 16);
    this.step(lists, vectors, (inputs, rates) =>
      workspace.run(
        'updateListed',
        workspace.threads,
        1,
        this.record(),
        workspace.threads,
        ...lists.pointers,
        rows,
        inputs,
        ...rates,
      ),
    );
  }

  /** Steps every row against its gradient, Σ factors[row][id] × vectors[row]. */
  stepAll(factors: number, rows: number, vectors: number): void {
    const { workspace, stride, count } = this.matrix;
    const valuesOf = (row: number): Float32Array =>
      workspace.heap.f32.subarray(factors / 4 + row * count).subarray(0, count);
    workspace.reserveScratch(16 * stride + 16 * rows);
    this.step({ rows, valuesOf }, vectors, (inputs, rates) =>
      workspace.run('updateAll', count, neuronGrain(rows, stride), this.record(), factors, rows, inputs, ...rates),
    );
  }

  /** A scale-free step's rates, or none if there is no step to take. Scales the gradients as for inputs of length 1. */
  scaleFreeRates(gradients: RowGradients, inputMeanSquare: number): Rates | undefined {
    const rows = Array.from({ length: gradients.rows }, (_, row) => gradients.valuesOf(row));
    if (!this.begun) {
      const start = (this.settings.damping * rows.reduce((sum, row) => sum + sumOfSquares(row), 0)) / rows.length;
      if (!(start > 1e-30)) return undefined;
      this.begin(start);
    }
    const length = Math.max(this.leastInputLength, Math.sqrt(inputMeanSquare));
    for (const row of rows) scale(row, 1 / length);
    return this.ratesFor(length);
  }

  free(): void {
    for (const block of [this.accumulators, this.drifts, this.heads, this.centring]) block?.free();
  }

  /** The matrix and this state as the kernels take them, good until the workspace's next record. */
  record(): number {
    const { workspace, weights, biases, stride, count } = this.matrix;
    return workspace.record(ADAGRAD_FIELDS, {
      matrix: weights.pointer,
      neurons: count,
      stride,
      biases: biases.pointer,
      accumulators: this.accumulators.pointer,
      drifts: this.drifts.pointer,
      heads: this.heads.pointer,
    });
  }

  private ratesFor(inputLength: number): Rates {
    const { rateScale } = this;
    const { rate, biasRate, decay } = this.settings;
    return [(rate / inputLength) * rateScale, biasRate * inputLength * rateScale, decay * rateScale];
  }

  private begin(start: number): void {
    const accumulators = this.accumulators.view;
    for (let id = 0; id < accumulators.length; id++) if (!(accumulators[id] > 0)) accumulators[id] = start;
    this.begun = true;
  }

  private stepCrowded(lists: SparseBatch, vectors: number): void {
    const { workspace, stride, count } = this.matrix,
      { rows, ids } = lists;
    workspace.reserveScratch(64 * stride + 8 * count + 8 * ids.length + 160);
    this.step(lists, vectors, (inputs, rates) =>
      workspace.run(
        'updateCrowded',
        count,
        Math.ceil(count / workspace.threads),
        this.record(),
        ...lists.pointers,
        rows,
        inputs,
        ...rates,
      ),
    );
  }

  private step(gradients: RowGradients, vectors: number, update: (vectors: number, rates: Rates) => void): void {
    const { centring } = this;
    if (!centring) return update(vectors, this.ratesFor(1));
    const rates = this.scaleFreeRates(gradients, centring.centre(vectors, gradients.rows));
    if (!rates) return;
    update(centring.centred.pointer, rates);
    centring.keepMeanOutputs(gradients, rates[0], this.accumulators);
  }
}
