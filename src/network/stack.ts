import { addRows, Branch, stagesOf, type BranchLayer } from '../layers/branch.js';
import { Embedding } from '../layers/embedding.js';
import { ACTIVATIONS } from '../layers/forward/activations.js';
import type { Stage } from '../layers/forward/stage.js';
import { FullSoftmax } from '../layers/full-softmax.js';
import { hiddenLayer, type HiddenLayer } from '../layers/hidden-layer.js';
import type { Layer, Signal, TrainingPass } from '../layers/layer.js';
import type { OutputLayer } from '../layers/output-layer.js';
import { RECIPE, type Recipe } from '../layers/recipe.js';
import { SampledSoftmax, type Sampling } from '../layers/sampled-softmax.js';
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { InputError } from '../runtime/errors.js';
import { deriveSeed } from '../runtime/random.js';
import { finish, type Steps } from '../runtime/steps.js';
import type { Learner } from '../training/learner.js';
import { Adagrad, scale } from '../weights/adagrad.js';
import { drawSigns } from '../weights/initial-weights.js';
import { sumOfSquares } from '../weights/input-centring.js';
import { FLOATS_PER_STEP, Matrix } from '../weights/matrix.js';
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
  /** From 0, where the network is as good as linear, to 1, the default. It scales the branch's output and rates. */
  branchStrength?: number;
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
  /** A multiple of every layer's usual rates. Default 1. */
  learningRate?: number;
  /** The length of each feature's vector at the start. Default 1; in a narrow layer, shorter ones add less noise. */
  initialLength?: number;
  seed: number;
}

/** The embedding's rate suits rows of about this many features. A dense row moves more vectors, so each moves less. */
const USUAL_FEATURES = 16;

/** Hidden layers that feed each other, with nothing between them. */
export function chainOf(width: number, hidden: readonly HiddenSettings[], seed: number): Stage[] {
  return hidden.map((layer, index) => ({
    ...layer,
    kind: layer.active < layer.units ? 'hashed' : 'dense',
    inputs: hidden[index - 1]?.units ?? width,
    activation: ACTIVATIONS[layer.activation],
    seed: deriveSeed(seed, 16 + index),
  }));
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
  /** A multiple of the usual rates. If it is set, the rates also adapt to rows that are not of length 1. */
  learningRate?: number;
  private readonly stages: Stage[];
  private readonly hidden: HiddenLayer[];
  private readonly features: SparseBatch;

  /** @param initialises - false leaves `initialise` to a caller that wants pauses in it. */
  constructor(
    readonly workspace: CoreWorkspace,
    readonly settings: StackSettings,
    initialises = true,
  ) {
    const { inputs, width, hidden = [], branch, dropout, seed, recipe = RECIPE, learningRate = 1 } = settings;
    const branchSeed = deriveSeed(seed, 6);
    this.stages = branch ? stagesOf(width, branch, branchSeed) : chainOf(width, hidden, seed);
    this.hidden = this.stages.map((stage) => hiddenLayer(workspace, stage));
    const inputSteps = { ...recipe.input, crowded: branch !== undefined };
    this.input = new Embedding(
      new Adagrad(new Matrix(workspace, inputs, width, false), inputSteps),
      dropout,
      deriveSeed(seed, 3),
      settings.inputDropout,
    );
    this.output = outputLayer(workspace, this.stages.at(-1)?.units ?? width, settings);
    if (branch) {
      this.branch = new Branch(width, branch, branchSeed, this.hidden);
      this.learningRate = learningRate;
    }
    const named = Object.fromEntries(this.hidden.map((layer, index) => [`hidden${index}`, layer]));
    this.layers = { input: this.input, ...named, output: this.output };
    for (const { optimizer } of Object.values(this.layers)) optimizer.rateScale = learningRate;
    this.features = new SparseBatch(workspace.heap);
    if (initialises) finish(this.initialise());
  }

  *initialise(): Steps {
    const { seed, initialLength } = this.settings;
    const { weights } = this.output.matrix;
    yield* drawSigns(this.input.matrix, deriveSeed(seed, 1), initialLength);
    this.hidden.forEach((layer, index) => layer.drawWeights(this.stages[index].seed));
    if (this.branch) scale(this.hidden.at(-1)!.matrix.weights.view, this.settings.branchStrength ?? 1);
    // A page that is read before it is written faults twice, and the second fault interrupts every thread.
    for (let first = 0; first < weights.length; first += FLOATS_PER_STEP)
      yield void weights.view.fill(0, first, first + FLOATS_PER_STEP);
  }

  encode(source: RowSource, chosen: ArrayLike<number>, pass?: TrainingPass): number {
    source.loadFeatures(this.features, chosen);
    const isFull = source.fullWidth === this.input.matrix.count;
    const rows = chosen.length;
    const embedded = this.input.forward({ rows, vectors: 0, nonZeros: this.features, isFull }, pass);
    if (this.branch && !pass) {
      this.branch.apply(embedded.vectors, rows);
      return embedded.vectors;
    }
    const { vectors } = this.hidden.reduce((signal, layer) => layer.forward(signal, pass), embedded);
    if (this.branch) addRows(this.input.matrix, vectors, embedded.vectors, rows);
    return vectors;
  }

  *prepare(source: RowSource, chosen: ArrayLike<number>): Steps {
    const { step, output } = this;
    // A training pass changes the hidden layers' tables, so it cannot be run twice.
    if (!output.tables || this.hidden.length > 0) return;
    const vectors = this.encode(source, chosen, { step, truth: { labels: source, chosen } });
    yield* output.tables.prepare(step, vectors, chosen.length);
  }

  train(source: RowSource, chosen: ArrayLike<number>): number {
    const { output } = this;
    const { timer } = output;
    const pass = { step: this.step, truth: { labels: source, chosen } };
    timer.start();
    const top = { vectors: this.encode(source, chosen, pass), rows: chosen.length };
    if (this.learningRate !== undefined) this.setRates(this.learningRate, top);
    timer.ended('input');
    output.forward(top, pass);
    const loss = output.meanLoss;
    if (!Number.isFinite(loss)) throw new InputError(`training diverged: the loss is ${loss} at step ${this.step + 1}`);
    // Each layer is updated at once: its update reads its input, which the next backward pass overwrites.
    const learn = (gradients: number, layer: Layer): number => {
      const inputGradients = layer.backward(gradients);
      timer.ended('backward');
      layer.update();
      timer.ended('update');
      return inputGradients;
    };
    const fromOutput = learn(0, output);
    const fromHidden = this.hidden.reduceRight(learn, fromOutput);
    if (this.branch) addRows(this.input.matrix, fromHidden, fromOutput, top.rows);
    learn(fromHidden, this.input);
    this.step++;
    return loss;
  }

  /** Frees all but the input's and the output's matrices. */
  free(): void {
    for (const part of [...Object.values(this.layers), this.features]) part.free();
    for (const { matrix } of this.hidden) matrix.free();
  }

  /** Frees those too. */
  discard(): void {
    for (const part of [this, this.input.matrix, this.output.matrix]) part.free();
  }

  private setRates(rate: number, { vectors, rows }: Signal): void {
    const meanSquare =
      sumOfSquares(this.workspace.heap.f32, vectors / 4, vectors / 4 + rows * this.output.matrix.stride) / rows;
    const { branchStrength = 1 } = this.settings;
    const forFeatures = Math.min(1, Math.sqrt((USUAL_FEATURES * rows) / this.features.entries));
    for (const { optimizer } of this.hidden) optimizer.rateScale = rate * branchStrength;
    this.input.optimizer.rateScale = rate * forFeatures ** branchStrength;
    this.output.optimizer.rateScale = rate / Math.max(1, Math.sqrt(meanSquare)) ** branchStrength;
  }
}
