import * as tf from '@tensorflow/tfjs';
import { checkInteger, checkOptionNames, checkTypes } from '../runtime/checks.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { wideOutputsOf, type WideOutput } from './wide-output.js';

export interface TopKOptions {
  /** Default: the layer's `top`. */
  top?: number;
  /** Computes every class. */
  exact?: boolean;
  batchSize?: number;
  /**
   * For each row, the class ids to leave out: lists, or the tensor that `padRows` makes of them. A sequence's list
   * holds for all of its steps. Where fewer than `top` classes are left, the rest are −1 with probability 0.
   */
  exclude?: readonly ArrayLike<number>[] | tf.Tensor;
  /** The name or the index of the output, where more than one is an `lshSoftmax` or an `lshSigmoid`. */
  output?: string | number;
}

function chooseOutput(model: tf.LayersModel, wanted?: string | number): [place: number, layer: WideOutput] {
  const all = model instanceof tf.LayersModel ? wideOutputsOf(model) : [];
  if (all.length === 0)
    throw new OptionError('predictTopK needs a model with an output of an lshSoftmax or lshSigmoid layer');
  const chosen = all.filter(([place]) => [undefined, place, model.outputNames[place]].includes(wanted));
  if (chosen.length === 1) return chosen[0];
  const names = all.map(([place]) => `"${model.outputNames[place]}" (${place})`).join(', ');
  throw new OptionError(`output must be one of ${names}, got ${JSON.stringify(wanted)}`);
}

function excludedSets(exclude: NonNullable<TopKOptions['exclude']>, rows: number, units: number): Set<number>[] {
  const lists = exclude instanceof tf.Tensor ? (exclude.arraySync() as number[][]) : exclude;
  if (!Array.isArray(lists) || lists.length !== rows || !lists.every((list) => typeof list?.length === 'number'))
    throw new InputError(`exclude must hold a list of class ids for each of the ${rows} rows`);
  return lists.map((list, row) => {
    const ids = Array.from<number>(list).filter((id) => id !== -1);
    const place = ids.findIndex((id) => !Number.isInteger(id) || id < 0 || id >= units);
    if (place < 0) return new Set(ids);
    throw new InputError(`exclude[${row}] must hold class ids from 0 to ${units - 1}, got ${ids[place]}`);
  });
}

/** What the layer receives when the model predicts. */
function inputsOf(layer: WideOutput, predict: () => tf.Tensor): [numbers: Float32Array, rowShape: number[]] {
  layer.returnsInput = true;
  try {
    const tensor = tf.tidy(predict);
    const numbers = tensor.dataSync<'float32'>();
    tensor.dispose();
    return [numbers, tensor.shape.slice(0, -1)];
  } finally {
    layer.returnsInput = false;
  }
}

const ROWS_AT_ONCE = 128;

/**
 * Each row's best classes and their probabilities, as `tf.topk` gives them. Unless it is `exact`, the probabilities of
 * an `lshSoftmax` are shares of the classes that were computed, and so somewhat high.
 * @example predictTopK(model, histories, { top: 10, exclude: [[3, 17], []] });
 */
export function predictTopK(
  model: tf.LayersModel,
  inputs: tf.Tensor | tf.Tensor[],
  options: TopKOptions = {},
): { indices: tf.Tensor; values: tf.Tensor } {
  checkOptionNames('predictTopK', options, ['top', 'exact', 'batchSize', 'exclude', 'output']);
  checkTypes(options, 'boolean', ['exact']);
  const { exact = false, batchSize, exclude } = options;
  const [place, layer] = chooseOutput(model, options.output);
  const top = checkInteger('top', options.top ?? layer.top, 1, layer.units);
  const [hidden, rowShape] = inputsOf(layer, () => [model.predict(inputs, { batchSize })].flat()[place]);
  const excluded = exclude === undefined ? undefined : excludedSets(exclude, rowShape[0], layer.units);
  const rows = tf.util.sizeFromShape(rowShape);
  const width = hidden.length / rows;
  const indices = new Int32Array(rows * top).fill(-1);
  const values = new Float32Array(rows * top);
  // With exclusions, each row asks for a number of classes of its own.
  const together = excluded ? 1 : ROWS_AT_ONCE;
  for (let row = 0; row < rows; row += together) {
    const unwanted = excluded?.[Math.floor((row * rowShape[0]) / rows)];
    const asked = Math.min(layer.units, top + (unwanted?.size ?? 0));
    const { ids, probabilities } = layer.rank(hidden.subarray(row * width, (row + together) * width), asked, exact);
    const end = Math.min(rows, row + together) * top;
    for (let at = 0, to = row * top; at < ids.length && to < end; at++) {
      if (unwanted?.has(ids[at])) continue;
      indices[to] = ids[at];
      values[to++] = probabilities[at];
    }
  }
  return { indices: tf.tensor(indices, [...rowShape, top], 'int32'), values: tf.tensor(values, [...rowShape, top]) };
}
