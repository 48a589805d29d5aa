import * as tf from '@tensorflow/tfjs';
import { Embedding } from '../layers/embedding.js';
import { RECIPE } from '../layers/recipe.js';
import { fillWithSigns } from '../weights/initial-weights.js';
import { checkInteger } from '../runtime/checks.js';
import { InputError } from '../runtime/errors.js';
import { Adagrad } from '../weights/adagrad.js';
import { Matrix } from '../weights/matrix.js';
import { EngineLayer } from './engine-layer.js';
import { checkArgs, type EngineLayerArgs } from './layer-args.js';
import { LayerBridge, type RowList } from './layer-bridge.js';
import { checkFinite, embeddingsMirror } from './matrix-mirrors.js';
import { MOST_IDS, readIdLists, type IdLists } from './padded-rows.js';

export interface SparseEmbeddingArgs extends EngineLayerArgs {
  /** The number of features: ids run from 0 up to this. */
  inputDim: number;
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

  constructor(given: SparseEmbeddingArgs) {
    const args = checkArgs('sparseEmbedding', given, ['inputDim']);
    super(args.inputShape || args.batchInputShape ? args : { ...args, inputShape: [null] });
    this.inputDim = checkInteger('inputDim', args.inputDim, 1, MOST_IDS);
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

  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), inputDim: this.inputDim };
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
