import * as tf from '@tensorflow/tfjs';
import { fillWithSigns } from '../weights/initial-weights.js';
import { checkInteger } from '../runtime/checks.js';
import { InputError } from '../runtime/errors.js';
import { EmbeddingEngine } from './embedding-engine.js';
import { EngineLayer } from './engine-layer.js';
import { checkArgs, type EngineLayerArgs } from './layer-args.js';
import { checkFinite } from './matrix-mirrors.js';
import { MOST_IDS, readIdLists } from './padded-rows.js';

export interface SparseEmbeddingArgs extends EngineLayerArgs {
  /** The number of features: ids run from 0 up to this. */
  inputDim: number;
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
    this.startEngine((workspace) => new EmbeddingEngine(workspace, this.inputDim, this.units));
    if (!this.awaitsWeights) fillWithSigns(this.engine.matrix, this.seed);
  }

  override computeOutputShape(inputShape: tf.Shape | tf.Shape[]): tf.Shape {
    const shapes = (Array.isArray(inputShape[0]) ? inputShape : [inputShape]) as tf.Shape[], [ids, values = ids] = shapes;
    if (shapes.length > 2 || ids.length < 2 || !tf.util.arraysEqual(ids as number[], values as number[])) {
      throw new InputError(`layer ${this.name} takes ids of shape [batch, …, entries], or [ids, values] of one shape, got ${JSON.stringify(shapes)}`);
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
      const engine = this.engine as EmbeddingEngine, given = [inputs].flat(), [ids, ...valueTensors] = given;
      const shape = this.computeOutputShape(given.map((tensor) => tensor.shape)) as number[];
      const features = readIdLists(ids.dataSync(), tf.util.sizeFromShape(shape) / this.units, this.inputDim, `an id of layer ${this.name}`);
      const values = valueTensors[0] && checkFinite(valueTensors[0].dataSync<'float32'>(), `the values of layer ${this.name}`);
      if (!this.recording) return tf.tensor(engine.forward(features, values), shape);
      const { trigger, onStep } = this.armTrigger();
      return tf.customGrad(() => ({
        value: tf.tensor(engine.forward(features, values), shape),
        gradFunc: (tensor: tf.Tensor) => {
          const gradient = checkFinite(tensor.dataSync<'float32'>(), `the gradient of layer ${this.name}`);
          onStep(() => engine.step(features, values, gradient, this.learningRate));
          return [tf.zeros([1]), ...valueTensors.map(() => tf.tensor(engine.valueGradient(features, gradient), ids.shape))];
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
