import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { InputError } from '../runtime/errors.js';
import type { Block } from '../runtime/heap.js';
import { deriveSeed } from '../runtime/random.js';
import { Adagrad } from '../weights/adagrad.js';
import { FullSoftmax } from '../layers/full-softmax.js';
import { fillWithSigns } from '../weights/initial-weights.js';
import { Matrix } from '../weights/matrix.js';
import type { OutputLoss } from '../layers/output-layer.js';
import { PhaseTimer } from '../layers/phase-timer.js';
import { RECIPE, type Recipe } from '../layers/recipe.js';
import { logRowsOf, type RowSource } from '../weights/row-source.js';
import { SampledSoftmax } from '../layers/sampled-softmax.js';
import type { Sampler } from '../layers/samplers/sampler.js';
import { SparseBatch } from '../weights/sparse-batch.js';

/** What stands between the input layer and the output layer. Vectors are heap addresses, `strideOf(width)` floats a row. */
export interface HiddenLayers {
  readonly outputWidth: number;
  /** Returns its output. `step` is absent outside training. */
  forward(vectors: number, rows: number, step?: number): number;
  /** Takes the gradient of its output, steps its weights, and returns the gradient of its input. */
  backward(gradients: number): number;
}

export interface StackSettings {
  inputs: number;
  /** The input layer's width. */
  width: number;
  hidden?: HiddenLayers;
  /** How many training rows have each label: one for each output neuron. */
  labelCounts: Float32Array;
  /** Absent for the full softmax. */
  sampling?: { sampler: Sampler; negatives: number };
  /** The share of the input layer's outputs that training zeroes. */
  dropout: number;
  recipe?: Recipe;
  seed: number;
}

/** A network's layers and one step of its training: sparse input, hidden layers, wide output. */
export class Stack {
  readonly input: Adagrad;
  readonly output: Adagrad;
  readonly loss: OutputLoss;
  readonly timer = new PhaseTimer();
  /** Steps taken. All that is random in a step follows from this and the seed. */
  step = 0;
  private readonly features: SparseBatch;
  private readonly vectors: Block<Float32Array>;
  private readonly gradients: Block<Float32Array>;

  constructor(readonly workspace: CoreWorkspace, private readonly settings: StackSettings) {
    const { inputs, width, hidden, labelCounts, sampling, seed, recipe = RECIPE } = settings;
    this.input = new Adagrad(new Matrix(workspace, inputs, width, false), recipe.input);
    this.output = new Adagrad(new Matrix(workspace, labelCounts.length, hidden?.outputWidth ?? width, true), recipe.output);
    fillWithSigns(this.input.matrix, deriveSeed(seed, 1));
    // A page that is read before it is written faults twice, and the second fault interrupts every thread.
    this.output.matrix.weights.view.fill(0);
    this.output.matrix.biases.view.set(labelCounts.map((rows) => RECIPE.priorStrength * logRowsOf(rows)));
    this.loss = sampling
      ? new SampledSoftmax(this.output, { ...sampling, labelCounts, seed: deriveSeed(seed, 2) }, this.timer)
      : new FullSoftmax(this.output, this.timer);
    this.features = new SparseBatch(workspace.heap);
    this.vectors = workspace.heap.allocate(Float32Array);
    this.gradients = workspace.heap.allocate(Float32Array);
  }

  /** The output layer's input for the chosen rows, good until the next call. */
  encode(source: RowSource, chosen: ArrayLike<number>, step?: number): number {
    const { matrix } = this.input, rows = chosen.length;
    source.loadFeatures(this.features, chosen);
    const { pointer } = this.vectors.reserve(rows * matrix.stride);
    matrix.sumListed(this.features, pointer);
    if (step !== undefined) this.dropOut(pointer, rows);
    return this.settings.hidden?.forward(pointer, rows, step) ?? pointer;
  }

  /** One step on the chosen rows. Returns their mean loss. */
  train(source: RowSource, chosen: ArrayLike<number>): number {
    const { timer, loss } = this, rows = chosen.length;
    timer.start();
    const vectors = this.encode(source, chosen, this.step);
    timer.ended('input');
    const meanLoss = loss.forward(vectors, source, chosen, this.step);
    if (!Number.isFinite(meanLoss)) throw new InputError(`training diverged: the loss is ${meanLoss} at step ${this.step + 1}`);
    const { pointer } = this.gradients.reserve(rows * this.output.matrix.stride);
    loss.backward(pointer);
    const inputGradients = this.settings.hidden?.backward(pointer) ?? pointer;
    this.dropOut(inputGradients, rows);
    timer.ended('backward');
    loss.update(vectors);
    this.input.stepListed(this.features, inputGradients);
    timer.ended('update');
    this.step++;
    return meanLoss;
  }

  /** Leaves the two matrices. */
  free(): void {
    for (const part of [this.input, this.output, this.loss, this.features, this.vectors, this.gradients]) part.free();
  }

  private dropOut(vectors: number, rows: number): void {
    const { dropout, seed } = this.settings;
    if (dropout === 0) return;
    this.workspace.run('dropOut', rows, 256, vectors, this.input.matrix.stride, dropout, deriveSeed(deriveSeed(seed, 3), this.step));
  }
}
