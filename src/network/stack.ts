import { ACTIVATIONS } from '../layers/activations.js';
import { Branch, type BranchLayer } from '../layers/branch.js';
import { DenseLayer } from '../layers/dense-layer.js';
import { Embedding } from '../layers/embedding.js';
import { FullSoftmax } from '../layers/full-softmax.js';
import { HashedLayer } from '../layers/hashed-layer.js';
import type { Layer, Signal, TrainingPass } from '../layers/layer.js';
import type { OutputLayer } from '../layers/output-layer.js';
import { COMPACT_STEPS, HIDDEN_STEPS } from '../layers/hidden-steps.js';
import { RECIPE, type Recipe } from '../layers/recipe.js';
import { SampledSoftmax, type Sampling } from '../layers/sampled-softmax.js';
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { InputError } from '../runtime/errors.js';
import { deriveSeed } from '../runtime/random.js';
import { finish, type Steps } from '../runtime/steps.js';
import type { Learner } from '../training/learner.js';
import { Adagrad } from '../weights/adagrad.js';
import { drawSigns, fillEvenly } from '../weights/initial-weights.js';
import { sumOfSquares } from '../weights/input-centring.js';
import { FLOATS_A_STEP, Matrix } from '../weights/matrix.js';
import { logRowsOf, type RowSource } from '../weights/row-source.js';
import { SparseBatch } from '../weights/sparse-batch.js';
import type { HiddenSettings } from './network-options.js';

export interface StackSettings {
  inputs: number;
  /** The embedding's width. */
  width: number;
  hidden?: readonly HiddenSettings[];
  /** In place of `hidden`: layers whose output is added to the embedding's. */
  branch?: readonly BranchLayer[];
  outputs: number;
  /** How many training rows have each label, if that is known. */
  labelCounts?: Float32Array;
  /** Absent for the full softmax. */
  sampling?: Sampling;
  /** The share of the embedding's outputs that training zeroes. */
  dropout: number;
  /** The share of a dense input that each training row drops. */
  inputDropout?: number;
  recipe?: Recipe;
  /** Of each feature's vector at the start. Default 1; in a narrow layer, shorter ones add less noise. */
  initialLength?: number;
  seed: number;
}

/** The embedding's rate suits rows of about this many features. A dense row moves more vectors, so each moves less. */
const USUAL_FEATURES = 16;

export function hiddenLayer(
  workspace: CoreWorkspace,
  inputWidth: number,
  settings: HiddenSettings,
  seed: number,
): Layer {
  const { units, active, tables } = settings,
    activation = ACTIVATIONS[settings.activation];
  const optimizer = new Adagrad(new Matrix(workspace, units, inputWidth, true), HIDDEN_STEPS);
  fillEvenly(optimizer.matrix, seed);
  return active < units
    ? new HashedLayer(optimizer, { active, activation, seed, tables })
    : new DenseLayer(optimizer, activation);
}

function outputLayer(workspace: CoreWorkspace, inputWidth: number, settings: StackSettings): OutputLayer {
  const { outputs, labelCounts, sampling, seed, recipe = RECIPE } = settings;
  const matrix = new Matrix(workspace, outputs, inputWidth, true),
    optimizer = new Adagrad(matrix, recipe.output);
  matrix.biases.view.set(
    new Float32Array(outputs).map((_, id) => RECIPE.priorStrength * logRowsOf(labelCounts?.[id] ?? 1)),
  );
  if (!sampling) return new FullSoftmax(optimizer);
  return new SampledSoftmax(optimizer, { ...sampling, labelCounts, seed: deriveSeed(seed, 2), rankerSeed: seed });
}

/** A network's layers, and one step of its training: an embedding, any hidden layers, and a wide output. */
export class Stack implements Learner {
  readonly layers: Record<string, Layer>;
  readonly input: Embedding;
  readonly output: OutputLayer;
  readonly branch?: Branch;
  step = 0;
  /** A multiple of the usual rates. With it, the rates also adapt to rows that are not of length 1. */
  learningRate?: number;
  private readonly belowOutput: Layer[];
  private readonly features: SparseBatch;

  /** @param initialises - false leaves `initialise` to a caller that wants pauses in it. */
  constructor(
    readonly workspace: CoreWorkspace,
    readonly settings: StackSettings,
    initialises = true,
  ) {
    const { inputs, width, hidden = [], dropout, seed, recipe = RECIPE } = settings;
    const widths = [width, ...hidden.map(({ units }) => units)];
    const hiddenLayers = hidden.map((layer, index) =>
      hiddenLayer(workspace, widths[index], layer, deriveSeed(seed, 16 + index)),
    );
    const inputSteps = { ...recipe.input, crowded: settings.branch !== undefined };
    this.input = new Embedding(
      new Adagrad(new Matrix(workspace, inputs, width, false), inputSteps),
      dropout,
      deriveSeed(seed, 3),
      settings.inputDropout,
    );
    this.output = outputLayer(workspace, widths[hidden.length], settings);
    this.belowOutput = [this.input, ...hiddenLayers];
    if (settings.branch) {
      this.branch = new Branch(workspace, width, settings.branch, deriveSeed(seed, 6), {
        dense: HIDDEN_STEPS,
        hashed: COMPACT_STEPS,
      });
      this.learningRate = 1;
    }
    const named = Object.fromEntries(
      (this.branch?.layers ?? hiddenLayers).map((layer, index) => [`hidden${index}`, layer]),
    );
    this.layers = { input: this.input, ...named, output: this.output };
    this.features = new SparseBatch(workspace.heap);
    if (initialises) finish(this.initialise());
  }

  *initialise(): Steps {
    const { seed, initialLength } = this.settings;
    const { weights } = this.output.matrix;
    yield* drawSigns(this.input.matrix, deriveSeed(seed, 1), initialLength);
    this.branch?.drawWeights();
    // A page that is read before it is written faults twice, and the second fault interrupts every thread.
    for (let first = 0; first < weights.length; first += FLOATS_A_STEP)
      yield void weights.view.fill(0, first, first + FLOATS_A_STEP);
  }

  encode(source: RowSource, chosen: ArrayLike<number>, pass?: TrainingPass): number {
    source.loadFeatures(this.features, chosen);
    const isFull = source.fullWidth === this.input.matrix.count;
    let signal: Signal = { rows: chosen.length, vectors: 0, nonZeros: this.features, isFull };
    for (const layer of this.belowOutput) signal = layer.forward(signal, pass);
    if (pass && this.branch) return this.branch.forward(signal, pass).vectors;
    this.branch?.apply(signal.vectors, signal.rows);
    return signal.vectors;
  }

  *prepare(source: RowSource, chosen: ArrayLike<number>): Steps {
    const {
      output: { tables },
      step,
    } = this;
    // Hidden layers learn from each pass that they see, so they may not see one twice.
    if (!tables || this.branch || this.belowOutput.length > 1) return;
    const vectors = this.encode(source, chosen, { step, truth: { labels: source, chosen } });
    yield* tables.prepare(step, vectors, chosen.length);
  }

  train(source: RowSource, chosen: ArrayLike<number>): number {
    const { output } = this,
      { timer } = output,
      pass = { step: this.step, truth: { labels: source, chosen } };
    timer.start();
    const top = { vectors: this.encode(source, chosen, pass), rows: chosen.length };
    if (this.learningRate !== undefined) this.setRates(this.learningRate, top);
    timer.ended('input');
    output.forward(top, pass);
    const loss = output.meanLoss;
    if (!Number.isFinite(loss)) throw new InputError(`training diverged: the loss is ${loss} at step ${this.step + 1}`);
    // A layer's update reads the output of the one below, which that one's backward pass overwrites.
    let gradients = 0;
    for (const layer of [output, ...this.belowOutput.toReversed()]) {
      gradients = layer.backward(gradients);
      timer.ended('backward');
      layer.update();
      if (layer === output) this.branch?.learn(gradients);
      timer.ended('update');
    }
    this.step++;
    return loss;
  }

  /** Leaves the matrices, but for a branch's. */
  free(): void {
    for (const part of [...this.belowOutput, this.branch, this.output, this.features]) part?.free();
  }

  /** Frees the matrices too. */
  discard(): void {
    for (const part of [this, this.input.matrix, this.output.matrix]) part.free();
  }

  private setRates(rate: number, { vectors, rows }: Signal): void {
    const meanSquare =
      sumOfSquares(this.workspace.heap.f32, vectors / 4, vectors / 4 + rows * this.output.matrix.stride) / rows;
    for (const { optimizer } of this.belowOutput) optimizer.rateScale = rate;
    this.input.optimizer.rateScale *= Math.min(1, Math.sqrt((USUAL_FEATURES * rows) / this.features.entries));
    this.output.optimizer.rateScale = rate / Math.max(1, Math.sqrt(meanSquare));
  }
}
