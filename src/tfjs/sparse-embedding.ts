import * as tf from '@tensorflow/tfjs';
import { Embedding } from '../layers/embedding.js';
import { RECIPE } from '../layers/recipe.js';
import { fillWithSigns } from '../weights/initial-weights.js';
import { checkInteger, checkTypes } from '../runtime/checks.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { Adagrad } from '../weights/adagrad.js';
import { Matrix } from '../weights/matrix.js';
import { EngineLayer } from './engine-layer.js';
import { checkArgs, type EngineLayerArgs } from './layer-args.js';
import { LayerBridge, type RowList } from './layer-bridge.js';
import { checkFinite, embeddingsMirror } from './matrix-mirrors.js';
import { MOST_IDS, readIdLists, type IdLists } from './padded-rows.js';
import { paddingMask } from './padding-mask.js';

export interface SparseEmbeddingArgs extends EngineLayerArgs {
  /** The number of features: ids run from 0 up to this. */
  inputDim: number;
  /** Whether steps of a sequence that hold only padding are masked for the layers above. Default true. */
  maskPadding?: boolean;
}

/** The embeddings of the model that is being loaded, by name. tfjs shows a layer nothing of its model. */
const loading = /* @__PURE__ */ new Map<string, SparseEmbedding>();

/** @internal */
export function loadedEmbedding(name: string): SparseEmbedding {
  const layer = loading.get(name);
  if (!layer) throw new OptionError(`a layer is tied to layer ${name}, which is not in its model`);
  return layer;
}

/** Each row's ids with their summed values. `values` has a number for each place of the padded rows. Default: 1s. */
function listsOf({ starts, ids, places }: IdLists, values?: ArrayLike<number>): RowList[] {
  const sums = new Float32Array(ids.length);
  for (let at = 0; at < places.length; at++) if (places[at] >= 0) sums[places[at]] += values ? values[at] : 1;
  return Array.from(starts.subarray(1), (end, row) => ({
    ids: ids.subarray(starts[row], end),
    values: sums.subarray(starts[row], end),
  }));
}

function valueGradient(engine: LayerBridge, features: IdLists, gradient: Float32Array): Float32Array {
  const lists = engine.list(listsOf(features), 0);
  engine.matrix.scoreListed(lists, engine.load(gradient).vectors);
  return Float32Array.from(features.places, (place) => (place < 0 ? 0 : lists.values.view[place]));
}

/** See `sparseEmbedding`. */
export class SparseEmbedding extends EngineLayer {
  static className = 'SparseEmbedding';
  readonly inputDim: number;
  readonly maskPadding: boolean;

  constructor(given: SparseEmbeddingArgs) {
    const args = checkArgs('sparseEmbedding', given, ['inputDim', 'maskPadding']);
    super(args.inputShape || args.batchInputShape ? args : { ...args, inputShape: [null] });
    this.inputDim = checkInteger('inputDim', args.inputDim, 1, MOST_IDS);
    checkTypes(args, 'boolean', ['maskPadding']);
    this.supportsMasking = this.maskPadding = args.maskPadding ?? true;
    // Models ask for the mask themselves. This private method of tfjs would make one that nothing disposes of.
    Object.assign(this, { setMaskMetadata: () => {} });
  }

  /** Before format version 3, padding was not masked. */
  static override fromConfig<Layer extends tf.serialization.Serializable>(
    Class: tf.serialization.SerializableConstructor<Layer>,
    config: tf.serialization.ConfigDict,
  ): Layer {
    const layer = super.fromConfig(Class, { maskPadding: false, ...config });
    if (layer instanceof SparseEmbedding) loading.set(layer.name, layer);
    // tfjs builds a whole model without a pause.
    queueMicrotask(() => loading.clear());
    return layer;
  }

  override computeMask(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    const [ids] = [inputs].flat();
    return this.maskPadding && ids.rank > 2 ? paddingMask(ids) : (null as unknown as tf.Tensor);
  }

  override build(inputShape: tf.Shape | tf.Shape[]): void {
    this.computeOutputShape(inputShape);
    this.startEngine((workspace) => {
      const matrix = new Matrix(workspace, this.inputDim, this.units, false);
      return new LayerBridge(new Embedding(new Adagrad(matrix, RECIPE.input)), [embeddingsMirror(matrix)]);
    });
    if (!this.awaitsWeights) fillWithSigns(this.engine.matrix, this.seed);
  }

  override computeOutputShape(inputShape: tf.Shape | tf.Shape[]): tf.Shape {
    const shapes = (Array.isArray(inputShape[0]) ? inputShape : [inputShape]) as tf.Shape[],
      [ids, values = ids] = shapes;
    if (shapes.length > 2 || ids.length < 2 || !tf.util.arraysEqual(ids as number[], values as number[])) {
      throw new InputError(
        `layer ${this.name} takes ids of shape [batch, …, entries], or [ids, values] of one shape, ` +
          `got ${JSON.stringify(shapes)}`,
      );
    }
    return [...ids.slice(0, -1), this.units];
  }

  /** The default `inputShape` only lets the layer start a sequential model: sequences are as welcome. */
  protected override warnOnIncompatibleInputShape(): void {}

  override getConfig(): tf.serialization.ConfigDict {
    const { inputDim, maskPadding } = this;
    return { ...super.getConfig(), inputDim, ...(maskPadding && { maskPadding, formatVersion: 3 }) };
  }

  override call(inputs: tf.Tensor | tf.Tensor[], kwargs: { training?: boolean } = {}): tf.Tensor {
    return tf.tidy(() => {
      this.invokeCallHook(inputs, kwargs);
      this.checkBackend();
      const { engine } = this,
        given = [inputs].flat(),
        [ids, ...valueTensors] = given;
      const shape = this.computeOutputShape(given.map((tensor) => tensor.shape)) as number[];
      const features = readIdLists(
        ids.dataSync(),
        tf.util.sizeFromShape(shape) / this.units,
        this.inputDim,
        `an id of layer ${this.name}`,
      );
      const values =
        valueTensors[0] && checkFinite(valueTensors[0].dataSync<'float32'>(), `the values of layer ${this.name}`);
      const lists = listsOf(features, values);
      if (!this.recording) return tf.tensor(engine.sum(lists), shape);
      const { trigger, onStep } = this.armTrigger();
      return tf.customGrad(() => ({
        value: tf.tensor(engine.sum(lists), shape),
        gradFunc: (tensor: tf.Tensor) => {
          const gradient = checkFinite(tensor.dataSync<'float32'>(), `the gradient of layer ${this.name}`);
          onStep(() => engine.step(lists, gradient, this.learningRate));
          return [
            tf.zeros([1]),
            ...valueTensors.map(() => tf.tensor(valueGradient(engine, features, gradient), ids.shape)),
          ];
        },
      }))(trigger, ...valueTensors);
    });
  }
}

/**
 * A sparse input layer: ids and values in, Σ value × embeddings[id] out. That is a dense layer without biases on the
 * sparse vector, but a step reads and updates only the rows of its ids. An id of −1 is padding; see `padRows`.
 * Given ids alone, it takes each value as 1.
 * @example
 * const ids = tf.input({ shape: [null] }), values = tf.input({ shape: [null] });
 * const hidden = sparseEmbedding({ inputDim: 500_000, units: 128 }).apply([ids, values]);
 */
export function sparseEmbedding(args: SparseEmbeddingArgs): SparseEmbedding {
  return new SparseEmbedding(args);
}
