import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { Random, deriveSeed } from '../runtime/random.js';
import { scale } from '../weights/adagrad.js';
import { sumOfSquares } from '../weights/input-centring.js';
import { FeedForward } from './feed-forward.js';
import type { Stage } from './forward/stage.js';
import type { Signal, TrainingPass } from './layer.js';

/** Of a neuron's sum over the first batch. 64 shared neurons then give an output of about length 1. */
const FIRST_DEVIATION = 0.18;
/** A retrieved neuron fires if its sum is above the mean of the retrieved sums, less this many deviations. */
const THRESHOLD_DEVIATIONS = 0.5;
/** The share of the way to that threshold that the biases move in a step. */
const THRESHOLD_PACE = 0.3;

/**
 * A `FeedForward` that is a narrow dense layer with a memory beside it. The first `stage.shared` neurons are computed
 * for every row, and each starts by feeding one output. The others are retrieved, and start by feeding none. So it
 * learns as a narrow layer does, and the memory adds only what the rows teach it. It is still two dense layers.
 */
export class MemoryBlock extends FeedForward {
  /** The length of the first training batch's centred rows. It stays 0 if the weights were given before that. */
  private readonly inputLength = new Float32Array(1);
  private readonly shared: number;
  private awaitsScale = false;

  constructor(workspace: CoreWorkspace, stage: Omit<Stage, 'kind'>, outputWidth: number) {
    super(workspace, stage, outputWidth);
    this.shared = stage.shared!;
  }

  override drawWeights(seed: number): void {
    const { matrix, shared } = this;
    const outputs = this.projection.matrix;
    const random = new Random(deriveSeed(seed, 5));
    const bound = Math.sqrt(3 / matrix.width);
    for (let id = 0; id < matrix.count; id++)
      matrix.row(id).set(matrix.row(id).map(() => bound * (2 * random.uniform() - 1)));
    // Neurons that feed one output take opposite signs, and so can stand for a linear one.
    for (let at = 0; at < Math.max(shared, outputs.width); at++)
      outputs.row(at % shared)[at % outputs.width] = (-1) ** Math.floor(at / outputs.width);
    this.awaitsScale = true;
  }

  override forward(input: Signal, pass?: TrainingPass): Signal {
    if (pass && this.awaitsScale) this.fitToInputs(input);
    return super.forward(input, pass);
  }

  override update(): void {
    this.optimizer.leastInputLength = this.inputLength[0] || 1;
    super.update();
    if (this.inputLength[0] > 0) this.moveThreshold();
  }

  override state(): Record<string, Float32Array> {
    return { ...super.state(), inputLength: this.inputLength };
  }

  override invalidate(): void {
    super.invalidate();
    this.awaitsScale = false;
  }

  /** Scales and centres the first weights on a batch, so that neither the inputs' scale nor their mean matters. */
  private fitToInputs({ vectors, rows }: Signal): void {
    const { matrix } = this;
    const { stride, width } = matrix;
    const inputs = matrix.workspace.heap.f32.subarray(vectors / 4, vectors / 4 + rows * stride);
    // A few rows say little of the mean, and one says nothing.
    const mean = new Float32Array(stride);
    inputs.forEach((value, at) => (mean[at % stride] += (value * (rows - 1)) / rows ** 2));
    const length = Math.sqrt(sumOfSquares(inputs.map((value, at) => value - mean[at % stride])) / rows);
    if (!(length > 1e-12)) return;
    scale(matrix.weights.view, (FIRST_DEVIATION * Math.sqrt(width)) / length);
    const biases = matrix.biases.view;
    for (let id = 0; id < matrix.count; id++)
      biases[id] = -matrix.row(id).reduce((sum, weight, place) => sum + weight * mean[place], 0);
    this.optimizer.inputState.inputMean.set(mean);
    this.invalidate();
    this.inputLength[0] = length;
  }

  /**
   * Moves the retrieved neurons' biases together, until about as many fire as a row retrieves. A neuron then fades in
   * rather than jumps, and one that hashing misses would have added little.
   */
  private moveThreshold(): void {
    const { mean, deviation } = this.hidden.retrievedSums;
    const shift = THRESHOLD_PACE * Math.min(1, this.optimizer.rateScale) * (mean - THRESHOLD_DEVIATIONS * deviation);
    const biases = this.matrix.biases.view;
    for (let id = this.shared; id < biases.length; id++) biases[id] -= shift;
  }
}
