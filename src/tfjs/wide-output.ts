import * as tf from '@tensorflow/tfjs';
import { defaultSoftmaxActive } from '../layers/active-count.js';
import { FullSoftmax } from '../layers/full-softmax.js';
import { TFJS_OUTPUT_STEPS } from '../layers/recipe.js';
import { SampledSoftmax } from '../layers/sampled-softmax.js';
import type { Loss } from '../layers/output-layer.js';
import { resolveSampler, SAMPLER_NAMES, type SamplerName } from '../layers/samplers/built-in.js';
import type { Sampler } from '../layers/samplers/sampler.js';
import { Adagrad } from '../weights/adagrad.js';
import type { Matrix } from '../weights/matrix.js';
import { batchesOf, firstIds, labelsOf } from '../weights/row-source.js';
import type { PackedLabels } from '../weights/packed-rows.js';
import { checkInteger } from '../runtime/checks.js';
import { InputError, OptionError } from '../runtime/errors.js';
import type { OnStep } from './engine-layer.js';
import type { LayerBridge } from './layer-bridge.js';
import { KernelLayer, type KernelLayerArgs } from './kernel-layer.js';
import { KERNEL_ARGS, checkArgs, inputWidthOf } from './layer-args.js';
import { checkFinite } from './matrix-mirrors.js';
import { MOST_IDS, readIdLists } from './padded-rows.js';
import { loadedEmbedding, SparseEmbedding } from './sparse-embedding.js';

export interface WideOutputArgs extends KernelLayerArgs {
  /** The classes that a row computes besides its labels: a fraction or a count. Default 256, or all of up to 1,000. */
  active?: number;
  /** How many classes `model.predict` gives a row. Default 5. */
  top?: number;
  /** What chooses the classes that a training row computes. Default 'lsh'. */
  sampler?: SamplerName | Sampler;
  /** Uses this layer's embeddings as the kernel. Its `inputDim` must be `units`, and its `units` the input's width. */
  tiedTo?: SparseEmbedding;
}

/** @internal One call of the layer, as its loss and its metrics find it behind the output. */
export interface OutputPass {
  layer: WideOutput;
  inputs: Float32Array;
  /** The shape of the input, less its last size. */
  rowShape: number[];
  /** Only in training. `onStep` is the loss's to call. */
  training?: { onStep: OnStep };
  /** Which steps of a sequence are not padding. */
  mask?: ArrayLike<number>;
  /** Whether the layer's loss function was called, and each row's loss from it. */
  hasLoss?: boolean;
  losses?: Float32Array;
}

/** The exact loss holds the logits of this many rows at once. */
const EXACT_ROWS = 8;

/** By the `dataId` of the output, which its clones share. */
const passes = /* @__PURE__ */ new WeakMap<object, OutputPass>();

/** @internal */
export function passBehind(output: tf.Tensor, user: string): OutputPass {
  const pass = passes.get(output.dataId);
  if (!pass)
    throw new OptionError(
      `${user} needs the very output of an lshSoftmax layer or an lshSigmoid one: make that a last layer`,
    );
  return pass;
}

const LAYER_NAMES = { softmax: 'lshSoftmax', sigmoid: 'lshSigmoid' };

/** @internal */
export function outputLoss(loss: Loss, labels: tf.Tensor, output: tf.Tensor): tf.Tensor {
  const pass = passBehind(output, `${LAYER_NAMES[loss]}Loss`);
  if (pass.layer.loss !== loss) throw pass.layer.wrongLoss();
  return pass.layer.lossOf(labels, output, pass);
}

function layerBehind({ sourceLayer: layer, outputTensorIndex = 0 }: tf.SymbolicTensor): tf.layers.Layer {
  return layer instanceof tf.LayersModel ? layerBehind(layer.outputs[outputTensorIndex]) : layer;
}

/** @internal Those of a model's outputs that come from a `WideOutput`, with their places. */
export const wideOutputsOf = (model: tf.LayersModel): [place: number, layer: WideOutput][] =>
  model.outputs.map(layerBehind).flatMap((layer, place) => (layer instanceof WideOutput ? [[place, layer]] : []));

/** A saved model holds only the name of a user's sampler. It still predicts. */
function savedSampler(name: string): Sampler {
  if (SAMPLER_NAMES.includes(name as SamplerName)) return resolveSampler(name as SamplerName);
  function pick(): never {
    throw new OptionError(`the sampler "${name}" was not saved: build the model with it, and copy the weights there`);
  }
  return { name, tailWeight: () => 1, attach: () => ({ pick }) };
}

/** The mean weight of each row's labels; 1 for a row without any. */
function rowWeightsOf(labels: PackedLabels, classWeights: tf.ClassWeight): Float32Array {
  function weightOf(label: number): number {
    if (Number.isFinite(classWeights[label])) return classWeights[label];
    throw new OptionError(
      `classWeight must hold a number for every class in the data, got ${classWeights[label]} for class ${label}`,
    );
  }
  return new Float32Array(labels.labelStarts.length - 1).map((_, row) => {
    const own = labelsOf(labels, row);
    return own.reduce((sum, label) => sum + weightOf(label) / own.length, Number(own.length === 0));
  });
}

/**
 * What `lshSoftmax` and `lshSigmoid` share. A layer of tfjs never sees the labels, and a loss function does. So in
 * training this layer only hands its input on, and its loss function does the work.
 */
export abstract class WideOutput extends KernelLayer {
  readonly top: number;
  /** @internal */
  readonly loss: Loss;
  /** @internal */
  tiedTo?: SparseEmbedding;
  /** @internal While it is set, the layer outputs its input, for `predictTopK` to rank. */
  returnsInput = false;
  /** @internal The class weights of a `fit` that is running. */
  classWeights?: tf.ClassWeight;
  private full?: FullSoftmax;

  private readonly sampler?: Sampler;
  /** The name of `tiedTo` in a model that is being loaded. */
  private tiedName?: string;

  constructor(given: WideOutputArgs, loss: Loss) {
    const args = checkArgs(LAYER_NAMES[loss], given, ['active', 'top', 'sampler', 'tiedTo', ...KERNEL_ARGS]);
    super(args, (units) => args.active ?? defaultSoftmaxActive(units));
    checkInteger('units', this.units, 1, MOST_IDS);
    this.loss = loss;
    this.top = checkInteger('top', args.top ?? Math.min(5, this.units), 1, this.units);
    const { sampler, tiedTo } = args;
    if (sampler !== undefined && this.active === this.units)
      throw new OptionError('sampler has no effect where every class is computed: set active below units');
    if (sampler !== undefined) this.sampler = resolveSampler(sampler);
    if (tiedTo !== undefined && !(tiedTo instanceof SparseEmbedding))
      throw new OptionError('tiedTo must be a sparseEmbedding layer, as only those can be stepped sparsely');
    if (tiedTo && args.kernelInitializer) throw new OptionError('kernelInitializer has no effect beside tiedTo');
    this.tiedTo = tiedTo;
    if (tiedTo) this.checkTie(tiedTo, args.inputDim);
  }

  static override fromConfig<Layer extends tf.serialization.Serializable>(
    Class: tf.serialization.SerializableConstructor<Layer>,
    { tiedTo, sampler, ...config }: tf.serialization.ConfigDict,
  ): Layer {
    const [tiedName, samplerName] = [tiedTo, sampler].map((saved) => (saved as { name: string } | undefined)?.name);
    const args = { ...config, sampler: samplerName === undefined ? null : savedSampler(samplerName) };
    return Object.assign(super.fromConfig(Class, args as never), { tiedName });
  }

  /** @internal */
  override get engine(): LayerBridge<SampledSoftmax> {
    return super.engine as LayerBridge<SampledSoftmax>;
  }

  override build(inputShape: tf.Shape | tf.Shape[]): void {
    const { active, units, seed, loss, tiedName } = this;
    if (tiedName !== undefined) this.tiedTo = loadedEmbedding(tiedName);
    const { tiedTo } = this;
    if (tiedTo) this.checkTie(tiedTo, inputWidthOf(this.name, inputShape));
    // A uniform tail of every neuron is the exact loss.
    const sampler = this.sampler ?? resolveSampler(active < units ? 'lsh' : 'uniform');
    const layerOver = (matrix: Matrix): SampledSoftmax => {
      const layer = new SampledSoftmax(new Adagrad(matrix, TFJS_OUTPUT_STEPS[loss]), {
        sampler,
        negatives: active,
        seed,
      });
      layer.loss = loss;
      if (active === units) layer.gradientFloor = 0;
      // Probabilities that start at a half would make every other label as urgent as the row's own.
      if (loss === 'sigmoid') matrix.biases.view.fill(-Math.log(units));
      return layer;
    };
    this.buildKernel(inputShape, false, layerOver, tiedTo);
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
    const { top, loss, sampler, tiedTo } = this;
    return {
      ...super.getConfig(),
      top,
      // Saving changes the case of all strings but names.
      ...(sampler && { sampler: { name: sampler.name } }),
      ...(tiedTo && { tiedTo: { name: tiedTo.name } }),
      ...((sampler || tiedTo || loss === 'sigmoid') && { formatVersion: 3 }),
    };
  }

  /** @internal */
  override getParameters(): tf.Tensor[] {
    return [...(this.tiedTo ? [tf.transpose(this.tiedTo.getParameters()[0])] : []), ...super.getParameters()];
  }

  override call(inputs: tf.Tensor | tf.Tensor[], kwargs: { training?: boolean; mask?: tf.Tensor } = {}): tf.Tensor {
    return tf.tidy(() => {
      this.invokeCallHook(inputs, kwargs);
      const [input, numbers] = this.readInput(inputs);
      if (this.returnsInput) return input.clone();
      const rowShape = input.shape.slice(0, -1);
      // To a softmax, a step without labels costs nothing anyway. To a sigmoid it says that no label is right.
      const isMasked = this.loss === 'sigmoid' && tf.util.arraysEqual(kwargs.mask?.shape ?? [], rowShape);
      const pass: OutputPass = {
        layer: this,
        inputs: numbers,
        rowShape,
        mask: isMasked ? kwargs.mask!.dataSync() : undefined,
      };
      const output = kwargs.training ? this.handOn(input, pass) : this.predict(pass);
      passes.set(output.dataId, pass);
      return output;
    });
  }

  /** @internal */
  readLabels(labels: tf.Tensor, { rowShape, mask }: OutputPass): PackedLabels & { weights?: Float32Array } {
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
    return { labelStarts: starts, labelIds: ids, weights: mask && Float32Array.from(mask) };
  }

  /** @internal Each row's loss. */
  lossOf(labelTensor: tf.Tensor, output: tf.Tensor, pass: OutputPass): tf.Tensor {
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
    layer.freeze(!this.matrixLearns);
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
    const loss = `${LAYER_NAMES[this.loss]}Loss`;
    return new OptionError(`layer ${this.name} has its own loss: compile the model with { loss: ${loss} }`);
  }

  /** @internal What the layer's output would be outside training, roughly. */
  bestInTraining(pass: OutputPass): tf.Tensor {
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
      const logTotal = ranker.logTotals.view[row];
      const probabilityOf = (logit: number): number =>
        this.loss === 'sigmoid' ? 1 / (1 + Math.exp(-logit)) : Math.min(1, Math.exp(logit - logTotal));
      probabilities.set(best.valuesOf(row).map(probabilityOf), row * top);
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

  private checkTie({ name, inputDim, units }: SparseEmbedding, width = units): void {
    if (inputDim === this.units && units === width) return;
    throw new OptionError(
      `tiedTo must have ${this.units} vectors of ${width} numbers, the units and the input width of layer ` +
        `${this.name}, but layer ${name} has ${inputDim} of ${units}`,
    );
  }

  private exactLosses(inputs: Float32Array, labels: PackedLabels): Float32Array {
    const { engine } = this,
      { vectors, rows } = engine.load(inputs),
      losses = new Float32Array(rows);
    const full = (this.full ??= new FullSoftmax(engine.layer.optimizer));
    full.loss = this.loss;
    for (const chosen of batchesOf(firstIds(rows), EXACT_ROWS)) {
      const input = { vectors: vectors + 4 * chosen[0] * engine.matrix.stride, rows: chosen.length };
      full.forward(input, { step: 0, truth: { labels, chosen } });
      losses.set(full.losses.view.subarray(0, chosen.length), chosen[0]);
    }
    return losses;
  }

  private handOn(input: tf.Tensor, pass: OutputPass): tf.Tensor {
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

  private predict({ inputs, rowShape }: OutputPass): tf.Tensor {
    return tf.tensor(this.rank(inputs, this.top, false).ids, [...rowShape, this.top]);
  }
}
