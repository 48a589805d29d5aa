// tfjs reads an output as a probability for each class, and wide labels as one-hot rows, and it asks no layer about
// either. So its model's methods are wrapped. A model without one of our output layers passes through unchanged.
import * as tf from '@tensorflow/tfjs';
import { type Metric, outputMetricFor, tallies, type Tally } from './output-metrics.js';
import { passBehind, wideOutputsOf, type WideOutput } from './wide-output.js';

type Model = tf.LayersModel;
type Method = (this: Model, ...args: never[]) => unknown;

/** While a model is evaluated: the running tally of each of its metrics, by place. */
const evaluations = /* @__PURE__ */ new WeakMap<Model, Map<number, Tally>>();

/** A loss of the user's own is fine, as long as it calls the layer's. */
function checkedLoss(loss: Metric, layer: WideOutput): Metric {
  return (labels, output) => {
    const pass = passBehind(output, 'the loss');
    try {
      const losses = loss(labels, output);
      if (pass.hasLoss) return losses;
    } catch (error) {
      if (pass.hasLoss) throw error;
    }
    throw layer.wrongLoss();
  };
}

function tallied(metric: Metric, model: Model, place: number): Metric {
  return (labels, output) => {
    const figure = metric(labels, output),
      tally = tallies.get(figure),
      totals = evaluations.get(model);
    const [sum, labelled] = totals?.get(place) ?? [0, 0];
    if (tally) totals?.set(place, [sum + tally[0], labelled + tally[1]]);
    return figure;
  };
}

function adaptCompiled(model: Model, { metrics = [] }: tf.ModelCompileArgs): void {
  const { lossFunctions, metricsTensors, outputs, outputNames } = model;
  for (const [output, layer] of wideOutputsOf(model)) {
    lossFunctions[output] = checkedLoss(lossFunctions[output], layer);
    const isByName = typeof metrics === 'object' && !Array.isArray(metrics);
    const given = [(isByName ? metrics?.[outputNames[output]] : metrics) ?? []].flat();
    metricsTensors.forEach((entry, place) => {
      // With several outputs, each one's loss is listed first.
      const isLoss = outputs.length > 1 && place < outputs.length;
      if (entry[1] === output && !isLoss) entry[0] = tallied(outputMetricFor(given.shift()!, layer.name), model, place);
    });
  }
}

/** tfjs weighs a batch by its rows. These figures weigh it by its rows that have labels. */
function evaluateExactly(model: Model, evaluate: () => tf.Scalar[] | Promise<tf.Scalar | tf.Scalar[]>): unknown {
  if (wideOutputsOf(model).length === 0) return evaluate();
  const totals = new Map<number, Tally>();
  evaluations.set(model, totals);
  const correct = (figures: tf.Scalar | tf.Scalar[]): tf.Scalar | tf.Scalar[] => {
    evaluations.delete(model);
    if (!Array.isArray(figures)) return figures;
    // The losses come first.
    const first = figures.length - model.metricsTensors.length;
    for (const [place, [sum, labelled]] of totals) {
      figures[first + place].dispose();
      figures[first + place] = tf.scalar(sum / Math.max(1, labelled));
    }
    return figures;
  };
  const figures = evaluate();
  return figures instanceof Promise ? figures.then(correct) : correct(figures);
}

/** One for each output, from any of the forms that `fit` takes. */
function weightsByOutput(
  { outputNames }: Model,
  given: NonNullable<tf.ModelFitArgs['classWeight']>,
): (tf.ClassWeight | undefined)[] {
  if (Array.isArray(given) && !given.some((weight) => typeof weight === 'number')) return [...given];
  if (outputNames.length === 1 && !(outputNames[0] in given)) return [given as tf.ClassWeight];
  return outputNames.map((name) => (given as tf.ClassWeightMap)[name]);
}

/** Hands the class weights of our output layers to those layers, for as long as `fit` runs. */
function withClassWeights<Args extends Pick<tf.ModelFitArgs, 'classWeight'>>(
  model: Model,
  args: Args,
  fit: (args: Args) => Promise<unknown>,
): Promise<unknown> {
  const own = args?.classWeight ? wideOutputsOf(model) : [];
  const weights = own.length > 0 ? weightsByOutput(model, args.classWeight!) : [];
  if (!weights.some(Boolean)) return fit(args);
  for (const [output, layer] of own) [layer.classWeights, weights[output]] = [weights[output], undefined];
  return fit({ ...args, classWeight: weights }).finally(() => {
    for (const [, layer] of own) layer.classWeights = undefined;
  });
}

/** Left to itself, early stopping takes any figure without "acc" in its name for a loss, and stops when it rises. */
function hookEarlyStopping(): void {
  const { prototype } = tf.EarlyStopping;
  const { onTrainBegin } = prototype;
  prototype.onTrainBegin = function (logs) {
    const { mode, monitor, minDelta } = this as unknown as { mode: string; monitor: string; minDelta: number };
    const isGreater = (figure: number, best: number): boolean => figure > best;
    if (mode === 'auto' && /precisionAt\d+(_\d+)?$/.test(monitor))
      Object.assign(this, { monitorFunc: isGreater, minDelta: Math.abs(minDelta) });
    return onTrainBegin.call(this, logs);
  };
}

export function hookModels(): void {
  hookEarlyStopping();
  const methods = tf.LayersModel.prototype as unknown as Record<string, Method>;
  function wrap<Args extends unknown[]>(
    name: string,
    around: (model: Model, original: (...args: Args) => never, ...args: Args) => unknown,
  ): void {
    const original = methods[name];
    methods[name] = function (...args) {
      return around(this, original.bind(this) as (...args: Args) => never, ...(args as unknown as Args));
    };
  }
  wrap<[tf.ModelCompileArgs]>('compile', (model, compile: (args: tf.ModelCompileArgs) => void, args) => {
    compile(args);
    adaptCompiled(model, args);
  });
  wrap<[unknown, unknown, tf.ModelFitArgs]>('fit', (model, fit, x, y, args) =>
    withClassWeights(model, args, (rest) => fit(x, y, rest)),
  );
  wrap<[unknown, tf.ModelFitArgs]>('fitDataset', (model, fit, dataset, args) =>
    withClassWeights(model, args, (rest) => fit(dataset, rest)),
  );
  for (const name of ['testLoop', 'evaluateDataset'])
    wrap(name, (model, evaluate, ...args) => evaluateExactly(model, () => evaluate(...args)));
}
