// tfjs has no layer that sums embeddings or skips padding. These few of its layers together do both.
import * as tf from '@tensorflow/tfjs';
import { OptionError } from '../runtime/errors.js';
import type { Replacement } from './rebuild-model.js';
import type { SparseEmbedding } from './sparse-embedding.js';

type Symbolic = tf.SymbolicTensor;

/** The shape of a row's ids, with null for a size that is open or that differs between the layer's uses. */
function idShapeOf(layer: SparseEmbedding): tf.Shape {
  const shapes = layer.inboundNodes.map(({ inputTensors }) => inputTensors[0].shape.slice(1));
  if (shapes.length === 0)
    throw new OptionError(`layer ${layer.name} takes sequences itself: leave out timeDistributed`);
  return shapes[0].map((size, axis) => (shapes.every((shape) => shape[axis] === size) ? size : null));
}

function summingModel(layer: SparseEmbedding): tf.LayersModel {
  const { units, inputDim, trainable } = layer;
  const shape = idShapeOf(layer);
  const entries = shape.at(-1);
  const steps = shape.slice(0, -1);
  let count = 0;
  const named = <Args extends object>(args: Args): Args => ({ ...args, name: `${layer.name}_part${count++}` });
  const through = (input: Symbolic | Symbolic[], ...layers: tf.layers.Layer[]): Symbolic =>
    layers.reduce((below, each) => each.apply(below) as Symbolic, input) as Symbolic;
  const rescaling = (scale: number, offset: number): tf.layers.Layer => tf.layers.rescaling(named({ scale, offset }));
  const reshape = (...targetShape: tf.Shape): tf.layers.Layer => tf.layers.reshape(named({ targetShape }));

  const inputs = layer.inboundNodes[0].inputTensors.map(() => tf.input(named({ shape })));
  const [ids, values] = inputs;
  // Ids go up by one, so that padding gets row 0, which is all zeros.
  const table = { inputDim: inputDim + 1, outputDim: units, embeddingsInitializer: 'zeros', trainable };
  const vectors = through(ids, rescaling(1, 1), tf.layers.embedding(named(table)));

  function sums(): Symbolic {
    if (steps.length === 0)
      return through([values ?? through(ids, rescaling(0, 1)), vectors], tf.layers.dot(named({ axes: 1 })));
    if (!entries || steps.filter((size) => size === null).length > 1) {
      throw new OptionError(
        `densify needs the ids of layer ${layer.name} to have a fixed last size and at most one open size, ` +
          `got ${JSON.stringify(shape)}: fix the shape, or pass { keepEmbeddings: true }`,
      );
    }
    const weighted = values
      ? through([vectors, through(values, reshape(...shape, 1))], tf.layers.multiply(named({})))
      : vectors;
    if (entries === 1) return through(weighted, reshape(...steps, units));
    const mean = tf.layers.averagePooling1d(named({ poolSize: entries }));
    return through(weighted, reshape(null, units), mean, rescaling(entries, 0), reshape(...steps, units));
  }
  return tf.model({ inputs, outputs: sums(), name: `${layer.name}_sum` });
}

/** A nested model of plain layers that takes the same inputs, then a layer that masks padded steps. */
export function plainEmbedding(layer: SparseEmbedding): Replacement {
  const model = summingModel(layer);
  const config = model.getConfig();
  const masks = layer.maskPadding && model.outputs[0].shape.length > 2;
  model.dispose();
  const weights = [tf.concat([tf.zeros([1, layer.units]), layer.getParameters()[0]])];
  return {
    className: masks ? 'Masking' : 'Activation',
    config: { name: layer.name, ...(!masks && { activation: 'linear' }) },
    weights: [],
    before: { className: model.getClassName(), config, weights },
  };
}
