import * as tf from '@tensorflow/tfjs';
import { activeCount } from '../layers/active-count.js';
import { checkInteger, checkNumber, checkOptionNames } from '../runtime/checks.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { calibrate, type Calibration } from './calibrate.js';
import type { KernelLayer } from './kernel-layer.js';
import { DENSE_ONLY_ARGS } from './layer-args.js';
import { LOWEST_LOGIT, LshDense } from './lsh-dense.js';
import { checkFinite } from './matrix-mirrors.js';
import { leavesOf, readersOf, rebuildModel, sharedConfig, type Replacement } from './rebuild-model.js';
import { sampleInputs } from './sample-inputs.js';

export interface SparsifyOptions {
  /** Inputs like those that the model will get. A few hundred rows are needed, and up to 3,000 help. */
  samples: tf.Tensor | tf.Tensor[];
  /** The share of a row's `top` neurons that a layer should find. Default 0.98. */
  recall?: number;
  /** How many of an output layer's best classes matter. Default 1. */
  top?: number;
  /** The names of the dense layers to consider. Default: all of at least 1,000 units. */
  layers?: string[];
  /** Converts each of them with this many active neurons, a fraction or a count, whether or not it pays. */
  active?: number;
  seed?: number;
}

/** What `sparsify` did with one layer. */
export interface SparsifiedLayer {
  name: string;
  units: number;
  /** Where candidates come from: hash tables, a scan of all signatures, or nowhere, as the layer stayed dense. */
  method: 'tables' | 'signatures' | 'dense';
  active: number;
  /** The share of the neurons that matter that was found, on samples held out of the tuning. */
  recall: number;
  /** A 95% confidence interval for the recall on new inputs. */
  recallInterval: [low: number, high: number];
  /** The dense layer's time for one row over the new layer's, as measured just now. */
  speedup: number;
  /** Why the layer stayed dense. */
  reason?: string;
  /** The regularisers and constraints that the new layer lacks. They matter only if it is trained further. */
  dropped?: string[];
}

export type SparsifiedModel = tf.LayersModel & { report: SparsifiedLayer[] };

type Layer = tf.layers.Layer;
type Role = 'probabilities' | 'logits' | 'rectified' | undefined;
const LEAST_UNITS = 1000;
const LEAST_SAMPLE_ROWS = 10;

/** A layer either ranks classes, or is zero for all but its strongest neurons; any other needs all of its outputs. */
function roleOf(layer: Layer, model: tf.LayersModel): Role {
  const { activation } = layer.getConfig(),
    next = readersOf(layer, model);
  const allAre = (name: string, className: string): boolean =>
    next.every(
      (other) =>
        other.getClassName() === className ||
        (other.getClassName() === 'Activation' && other.getConfig().activation === name),
    );
  if (activation === 'softmax' || activation === 'logSoftmax' || (activation === 'sigmoid' && next.length === 0))
    return 'probabilities';
  if (activation === 'relu' || activation === 'relu6') return 'rectified';
  if (activation !== 'linear') return undefined;
  return allAre('softmax', 'Softmax') ? 'logits' : allAre('relu', 'ReLU') ? 'rectified' : undefined;
}

function chooseLayers(model: tf.LayersModel, names?: string[]): Layer[] {
  const dense = leavesOf(model).filter((layer) => layer.getClassName() === 'Dense');
  const unknown = names?.find((name) => !dense.some((layer) => layer.name === name));
  if (unknown)
    throw new OptionError(
      `the model has no dense layer "${unknown}"; it has ${dense.map(({ name }) => name).join(', ')}`,
    );
  return dense.filter((layer) => names?.includes(layer.name) ?? (layer.getConfig().units as number) >= LEAST_UNITS);
}

/** The median milliseconds for one row. */
function timeRows(layer: Layer, inputs: Float32Array, width: number): number {
  const times = new Float64Array(9).map((_, row) =>
    tf.tidy(() => {
      const input = tf.tensor2d(inputs.slice(row * width, (row + 1) * width), [1, width]),
        start = performance.now();
      (layer.apply(input) as tf.Tensor).dataSync();
      return performance.now() - start;
    }),
  );
  return Math.max(1e-3, times.sort()[4]);
}

/** The tuning for a layer, or the reason why it stays dense. */
function examine(layer: Layer, role: Role, inputs: Float32Array, options: SparsifyOptions): Calibration | string {
  const { recall = 0.98, top = 1, seed = 1 } = options,
    config = layer.getConfig();
  const [kernel, bias] = layer.getWeights(),
    [width, units] = kernel.shape,
    active = options.active === undefined ? undefined : activeCount(options.active, units);
  if (inputs.length < LEAST_SAMPLE_ROWS * width) {
    throw new InputError(
      `samples must give layer ${layer.name} at least ${LEAST_SAMPLE_ROWS} rows, got ${inputs.length / width}`,
    );
  }
  if (!role && !active) return `with activation ${config.activation}, the layers above need all of its outputs`;
  const read = (tensor: tf.Tensor): Float32Array =>
    checkFinite(tensor.dataSync<'float32'>(), `a weight of layer ${layer.name}`);
  const goal = { recall, top: role === 'rectified' ? undefined : top, active, seed };
  const weights = { weights: read(kernel), biases: bias && read(bias), width, layout: 'columns' as const };
  return calibrate(weights, checkFinite(inputs, `the input of layer ${layer.name}`), goal);
}

/**
 * A copy of a trained model, not compiled, in which wide dense layers are `lshDense` layers, tuned on the samples.
 * A layer stays dense where hashing would not pay; `report` says what became of each. `densify` is the way back.
 * @example
 * const fast = await sparsify(model, { samples: validationInputs });
 * console.table(fast.report);
 */
export async function sparsify(model: tf.LayersModel, options: SparsifyOptions): Promise<SparsifiedModel> {
  checkOptionNames('sparsify', options ?? {}, ['samples', 'recall', 'top', 'layers', 'active', 'seed']);
  checkNumber('recall', options?.recall ?? 1, 0, 1);
  checkInteger('top', options?.top ?? 1);
  checkInteger('seed', options?.seed ?? 1, 0, 2 ** 32 - 1);
  const layers = chooseLayers(model, options?.layers),
    inputs = sampleInputs(model, layers, options?.samples);
  const replacements = new Map<Layer, Replacement>(),
    report: SparsifiedLayer[] = [];
  for (const [index, layer] of layers.entries()) {
    await tf.nextFrame();
    const weights = layer.getWeights(),
      [width, units] = weights[0].shape;
    const role = roleOf(layer, model),
      outcome = examine(layer, role, inputs[index], options);
    const entry: SparsifiedLayer = {
      name: layer.name,
      units,
      method: 'dense',
      active: units,
      recall: 1,
      recallInterval: [1, 1],
      speedup: 1,
    };
    report.push(entry);
    if (typeof outcome === 'string') {
      entry.reason = outcome;
      continue;
    }
    const {
        plan,
        frame,
        planes,
        measured: { recall, recallInterval },
      } = outcome,
      idleOutput = role === 'logits' ? LOWEST_LOGIT : 0;
    const dropped = DENSE_ONLY_ARGS.filter((name) => layer.getConfig()[name]);
    Object.assign(
      entry,
      { method: plan.tableCount > 0 ? 'tables' : 'signatures', active: plan.shortlist, recall, recallInterval },
      dropped.length > 0 && { dropped },
    );
    replacements.set(layer, {
      className: LshDense.className,
      config: {
        ...sharedConfig(layer),
        active: plan.shortlist,
        seed: plan.seed,
        idleOutput,
        plan: { ...plan } as object as tf.serialization.ConfigDict,
        ...(planes && { planeFloats: planes.length }),
      },
      weights,
      finish(copy) {
        (copy as KernelLayer).engine.layer.frame.set(frame);
        if (planes) (copy as KernelLayer).engine.layer.planes?.set(planes);
        (copy as KernelLayer).engineChanged();
        entry.speedup = timeRows(layer, inputs[index], width) / timeRows(copy, inputs[index], width);
      },
    });
  }
  return Object.assign(rebuildModel(model, replacements), { report });
}
