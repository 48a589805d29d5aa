import * as tf from '@tensorflow/tfjs';
import { defaultSoftmaxActive } from '../layers/active-count.js';
import { FullSoftmax } from '../layers/full-softmax.js';
import { centred, RECIPE } from '../layers/recipe.js';
import { SampledSoftmax } from '../layers/sampled-softmax.js';
import { resolveSampler } from '../layers/samplers/built-in.js';
import { Adagrad } from '../weights/adagrad.js';
import { batchesOf, firstIds, labelsOf } from '../weights/row-source.js';
import type { PackedLabels } from '../weights/packed-rows.js';
import { checkInteger } from '../runtime/checks.js';
import { InputError, OptionError } from '../runtime/errors.js';
import type { OnStep } from './engine-layer.js';
import type { LayerBridge } from './layer-bridge.js';
import { KernelLayer, type KernelLayerArgs } from './kernel-layer.js';
import { KERNEL_ARGS, checkArgs } from './layer-args.js';
import { checkFinite } from './matrix-mirrors.js';
import { MOST_IDS, readIdLists } from './padded-rows.js';

export interface LshSoftmaxArgs extends KernelLayerArgs {
  /** The classes that a row computes besides its labels: a fraction or a count. Default 256, or all of up to 1,000. */
  active?: number;
  /** How many classes `model.predict` gives a row. Default 5. */
  top?: number;
}

/** @internal One call of the layer, as its loss and its metrics find it behind the output. */
export interface SoftmaxPass {
  layer: LshSoftmax;
  inputs: Float32Array;
  /** The shape of the input, less its last size. */
  rowShape: number[];
  /** Only in training. `onStep` is the loss's to call. */
  training?: { onStep: OnStep };
  /** Whether `lshSoftmaxLoss` was called, and each row's loss from it. */
  hasLoss?: boolean;
  losses?: Float32Array;
}

/** The exact loss holds the logits of this many rows at once. */
const EXACT_ROWS = 8;

/** By the `dataId` of the output, which its clones share. */
const passes = /* @__PURE__ */ new WeakMap<object, SoftmaxPass>();

/** @internal */
export function passBehind(output: tf.Tensor, user: string): SoftmaxPass {
  const pass = passes.get(output.dataId);
  if (!pass)
    throw new OptionError(`${user} needs the very output of an lshSoftmax layer: make that the model's last layer`);
  return pass;
}

/** The mean weight of each row's labels. */
function rowWeightsOf(labels: PackedLabels, classWeights: tf.ClassWeight): Float32Array {
  function weightOf(label: number): number {
    if (Number.isFinite(classWeights[label])) return classWeights[label];
    throw new OptionError(
      `classWeight must hold a number for every class in the data, got ${classWeights[label]} for class ${label}`,
    );
  }
  return new Float32Array(labels.labelStarts.length - 1).map((_, row) => {
    const own = labelsOf(labels, row);
    return own.reduce((sum, label) => sum + weightOf(label) / own.length, 0);
  });
}

/**
 * See `lshSoftmax`. A layer of tfjs never sees the labels, and a loss function does. So in training this layer only
 * hands its input on, and `lshSoftmaxLoss` does the work.
 */
export class LshSoftmax extends KernelLayer {
  static className = 'LshSoftmax';
  readonly top: number;
  /** @internal While it is set, a row's output is its classes, then their probabilities. */
  request?: { top: number; exact: boolean };
  /** @internal The class weights of a `fit` that is running. */
  classWeights?: tf.ClassWeight;
  private full?: FullSoftmax;

  constructor(given: LshSoftmaxArgs) {
    const args = checkArgs('lshSoftmax', given, ['active', 'top', ...KERNEL_ARGS]);
    super(args, (units) => args.active ?? defaultSoftmaxActive(units));
    checkInteger('units', this.units, 1, MOST_IDS);
    this.top = checkInteger('top', args.top ?? Math.min(5, this.units), 1, this.units);
  }

  /** @internal */
  override get engine(): LayerBridge<SampledSoftmax> {
    return super.engine as LayerBridge<SampledSoftmax>;
  }

  override build(inputShape: tf.Shape | tf.Shape[]): void {
    const { active, units, seed } = this;
    // A uniform tail of every neuron is the full softmax.
    const settings = { sampler: resolveSampler(active < units ? 'lsh' : 'uniform'), negatives: active, seed };
    this.buildKernel(inputShape, false, (matrix) => {
      const layer = new SampledSoftmax(new Adagrad(matrix, { ...RECIPE.output, scaleFree: centred }), settings);
      if (active === units) layer.gradientFloor = 0;
      return layer;
    });
  }

  /** The last size is left open, as `fit` holds the labels to this shape. */
  override computeOutputShape(inputShape: tf.Shape | tf.Shape[]): tf.Shape {
    return [...(inputShape as tf.Shape).slice(0, -1), null];
  }

  /** Masks end here: a time step is left out of the loss by giving it the label −1. */
  override computeMask(): tf.Tensor {
    return null as unknown as tf.Tensor;
  }

  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), top: this.top };
  }

  override call(inputs: tf.Tensor | tf.Tensor[], kwargs: { training?: boolean } = {}): tf.Tensor {
    return tf.tidy(() => {
      this.invokeCallHook(inputs, kwargs);
      const [input, numbers] = this.readInput(inputs);
      const pass: SoftmaxPass = { layer: this, inputs: numbers, rowShape: input.shape.slice(0, -1) };
      const output = kwargs.training ? this.handOn(input, pass) : this.predict(pass);
      passes.set(output.dataId, pass);
      return output;
    });
  }

  /** @internal */
  readLabels(labels: tf.Tensor, { rowShape }: SoftmaxPass): PackedLabels {
    if (!tf.util.arraysEqual(labels.shape.slice(0, rowShape.length), rowShape) || labels.rank > rowShape.length + 1) {
      throw new InputError(
        `the labels of layer ${this.name} must have shape [${rowShape}, labels a row], got [${labels.shape}]`,
      );
    }
    if (
      this.units > 2 &&
      labels.shape[rowShape.length] === this.units &&
      labels.dataSync().every((label) => label >= 0 && label <= 1)
    ) {
      throw new InputError(`layer ${this.name} takes class ids as labels, not one-hot rows: see padRows`);
    }
    const { starts, ids } = readIdLists(
      labels.dataSync(),
      tf.util.sizeFromShape(rowShape),
      this.units,
      `a label of layer ${this.name}`,
    );
    return { labelStarts: starts, labelIds: ids };
  }

  /** @internal Each row's loss. */
  lossOf(labelTensor: tf.Tensor, output: tf.Tensor, pass: SoftmaxPass): tf.Tensor {
    pass.hasLoss = true;
    const { engine } = this,
      { inputs, rowShape, training } = pass,
      labels = this.readLabels(labelTensor, pass);
    if (!training) return tf.tensor((pass.losses = this.exactLosses(inputs, labels)), rowShape);
    const rowWeights = this.classWeights && rowWeightsOf(labels, this.classWeights);
    const { layer } = engine,
      { lists } = layer,
      input = engine.load(inputs),
      chosen = firstIds(input.rows);
    layer.freeze(!this.learns);
    layer.forward(input, { step: engine.passes++, truth: { labels, chosen } });
    const losses = (pass.losses = layer.losses.view.slice(0, input.rows));
    const gradients = Array.from(chosen, (row) => ({
      ids: lists.idsOf(row).slice(),
      values: lists.valuesOf(row).slice(),
    }));
    this.engineChanged();
    const unweighted = tf.customGrad(() => ({
      value: tf.tensor(checkFinite(losses, `the loss of layer ${this.name}`), rowShape),
      gradFunc: (gradient: tf.Tensor) => {
        const shares = checkFinite(gradient.dataSync<'float32'>(), `the gradient of layer ${this.name}`);
        gradients.forEach(({ values }, row) => {
          for (let at = 0; at < values.length; at++) values[at] *= shares[row];
        });
        training.onStep(() => engine.step(gradients, inputs, this.learningRate));
        return tf.tensor(engine.sum(gradients), output.shape);
      },
    }))(output);
    return rowWeights ? tf.mul(unweighted, tf.tensor(rowWeights, rowShape)) : unweighted;
  }

  /** @internal */
  wrongLoss(): OptionError {
    return new OptionError(`layer ${this.name} has its own loss: compile the model with { loss: lshSoftmaxLoss }`);
  }

  /** @internal What the layer's output would be outside training, roughly. */
  bestInTraining(pass: SoftmaxPass): tf.Tensor {
    const best = tf.tensor(this.rankInTraining(pass.inputs, this.top), [...pass.rowShape, this.top]);
    passes.set(best.dataId, pass);
    return best;
  }

  /** @internal Each row's `top` classes, best first, with their probabilities. */
  rank(inputs: Float32Array, top: number, exact: boolean): { ids: Float32Array; probabilities: Float32Array } {
    const { engine } = this,
      { ranker } = engine.layer,
      { vectors, rows } = engine.load(inputs);
    const best = ranker.rank(vectors, rows, top, undefined, exact);
    const ids = new Float32Array(rows * top),
      probabilities = new Float32Array(rows * top);
    for (let row = 0; row < rows; row++) {
      ids.set(best.idsOf(row), row * top);
      probabilities.set(
        best.valuesOf(row).map((logit) => Math.min(1, Math.exp(logit - ranker.logTotals.view[row]))),
        row * top,
      );
    }
    return { ids, probabilities };
  }

  /** @internal The classes of `rank`, through the tables as training has them. */
  rankInTraining(inputs: Float32Array, top: number): Float32Array {
    const { engine } = this,
      { vectors, rows } = engine.load(inputs);
    if (!engine.layer.tables) return this.rank(inputs, top, true).ids;
    return Float32Array.from(engine.layer.roughBest(vectors, rows, top).flatMap((ids) => [...ids]));
  }

  protected override disposeWeights(): number {
    this.full = undefined;
    return super.disposeWeights();
  }

  private exactLosses(inputs: Float32Array, labels: PackedLabels): Float32Array {
    const { engine } = this,
      { vectors, rows } = engine.load(inputs),
      losses = new Float32Array(rows);
    const full = (this.full ??= new FullSoftmax(engine.layer.optimizer));
    for (const chosen of batchesOf(firstIds(rows), EXACT_ROWS)) {
      const input = { vectors: vectors + 4 * chosen[0] * engine.matrix.stride, rows: chosen.length };
      full.forward(input, { step: 0, truth: { labels, chosen } });
      losses.set(full.losses.view.subarray(0, chosen.length), chosen[0]);
    }
    return losses;
  }

  private handOn(input: tf.Tensor, pass: SoftmaxPass): tf.Tensor {
    const { trigger, onStep } = this.armTrigger();
    pass.training = { onStep };
    return tf.customGrad(() => ({
      value: tf.tensor(pass.inputs, input.shape),
      gradFunc: (gradient: tf.Tensor) => {
        if (!pass.hasLoss) throw this.wrongLoss();
        return [gradient.clone(), tf.zeros([1])];
      },
    }))(input, trigger);
  }

  private predict({ inputs, rowShape }: SoftmaxPass): tf.Tensor {
    const { top = this.top, exact = false } = this.request ?? {},
      shape = [...rowShape, top];
    const { ids, probabilities } = this.rank(inputs, top, exact);
    return this.request
      ? tf.concat([tf.tensor(ids, shape), tf.tensor(probabilities, shape)], -1)
      : tf.tensor(ids, shape);
  }
}

/**
 * A softmax over very many classes, as a model's last layer. A row computes its labels, the classes that hash tables
 * retrieve for it and a random sample of the rest; no tensor of batch × units is ever made. Labels are class ids, one
 * or many a row. `model.predict` gives each row's `top` classes, best first, and `predictTopK` their probabilities too.
 * @example
 * model.add(lshSoftmax({ units: 100_000 }));
 * model.compile({ optimizer: 'adam', loss: lshSoftmaxLoss, metrics: [precisionAt(1)] });
 * await model.fit(inputs, tf.tensor1d(classIds));
 */
export function lshSoftmax(args: LshSoftmaxArgs): LshSoftmax {
  return new LshSoftmax(args);
}
