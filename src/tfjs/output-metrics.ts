import * as tf from '@tensorflow/tfjs';
import { checkInteger } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import { labelsOf } from '../weights/row-source.js';
import { passBehind, type OutputPass } from './wide-output.js';

export type Metric = (labels: tf.Tensor, output: tf.Tensor) => tf.Tensor;

/** A batch's sum over the rows that have labels, and their count. */
export type Tally = [sum: number, labelled: number];

/** The tally behind each tensor that a metric of this file returned. */
export const tallies = /* @__PURE__ */ new WeakMap<tf.Tensor, Tally>();

function meanOverLabelled(
  pass: OutputPass,
  labelTensor: tf.Tensor,
  valueOf: (row: number, labels: Uint32Array) => number,
): tf.Tensor {
  const labels = pass.layer.readLabels(labelTensor, pass);
  let sum = 0,
    labelled = 0;
  for (let row = 0; row < labels.labelStarts.length - 1; row++) {
    const own = labelsOf(labels, row);
    if (own.length === 0) continue;
    sum += valueOf(row, own);
    labelled++;
  }
  // Every row gets the batch's mean, as tfjs averages over all rows, labelled or not.
  const figure = tf.fill(pass.rowShape, sum / Math.max(1, labelled));
  tallies.set(figure, [sum, labelled]);
  return figure;
}

/**
 * A metric for `lshSoftmax` and `lshSigmoid`: the share of a row's best `k` classes that are labels, over the rows
 * that have any. Logs name it `precisionAt1` and so on.
 */
export function precisionAt(k: number): Metric {
  const name = `precisionAt${checkInteger('k', k)}`;
  function metric(labelTensor: tf.Tensor, output: tf.Tensor): tf.Tensor {
    const pass = passBehind(output, name),
      { layer, inputs } = pass;
    checkInteger('k', k, 1, layer.units);
    const predicted = !pass.training && k <= layer.top,
      top = predicted ? layer.top : k;
    const best = predicted
      ? output.dataSync()
      : pass.training
        ? layer.rankInTraining(inputs, k)
        : layer.rank(inputs, k, false).ids;
    return meanOverLabelled(
      pass,
      labelTensor,
      (row, labels) => best.subarray(row * top, row * top + k).filter((id) => labels.includes(id)).length / k,
    );
  }
  return Object.defineProperty(metric, 'name', { value: name });
}

/** The loss has been worked out by the time that tfjs asks for a metric. */
const crossEntropy: Metric = (labelTensor, output) => {
  const pass = passBehind(output, 'crossentropy');
  return meanOverLabelled(pass, labelTensor, (row) => pass.losses![row]);
};

/** A user's own metric gets the best classes in training too, where the layer's output is only a stand-in. */
function onBestClasses(metric: Metric): Metric {
  return (labels, output) => {
    const pass = passBehind(output, metric.name);
    return metric(labels, pass.training ? pass.layer.bestInTraining(pass) : output);
  };
}

/** What must stand in for a metric that was given to `compile`: those of tfjs expect a probability for every class. */
export function outputMetricFor(given: string | Metric, layerName: string): Metric {
  const name =
    typeof given === 'string' ? given : Object.entries(tf.metrics).find(([, metric]) => metric === given)?.[0];
  if (name === undefined)
    return /^precisionAt\d+$/.test((given as Metric).name) ? (given as Metric) : onBestClasses(given as Metric);
  if (/^(acc|accuracy|(sparseC|c)ategoricalAccuracy)$/.test(name)) return precisionAt(1);
  if (/^(ce|crossentropy|binaryCrossentropy|(sparseC|c)ategoricalCrossentropy)$/.test(name)) return crossEntropy;
  throw new OptionError(
    `the metric ${name} needs every class's output, which layer ${layerName} never computes: ` +
      "use 'accuracy' or precisionAt(k)",
  );
}
