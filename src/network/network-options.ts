import { checkChoice, checkInteger, checkNumber, checkOptionNames } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import { TABLE_OPTIONS, type TableOptions } from '../retrieval/ranking/live-index.js';
import { resolveSampler, type SamplerName } from '../layers/samplers/built-in.js';
import type { HiddenSampler, Sampler } from '../layers/samplers/sampler.js';
import { ACTIVATIONS } from '../layers/forward/activations.js';
import { activeCount, defaultSoftmaxActive, warnOfOneActive } from '../layers/active-count.js';

export interface HiddenLayerOptions {
  units: number;
  /** Default 'relu'. */
  activation?: 'relu' | 'gelu' | 'tanh' | 'sigmoid' | 'linear';
  /** Makes it an LSH layer, in which a row computes this many neurons: a fraction of `units` (below 1) or a count. */
  active?: number;
  /** An LSH layer's tables: their shape, their hash family and when they are refilled. */
  tables?: TableOptions;
  /** Picks an LSH layer's active neurons in place of its tables: 'exact', 'slide', or one of your own. */
  sampler?: SamplerName | HiddenSampler;
}

export interface NetworkOptions {
  /** The number of input features. */
  inputs: number;
  /** The width of the first layer, which is linear: the sum of the input features' vectors. Default 128. */
  embedding?: number;
  hidden?: readonly HiddenLayerOptions[];
  /** The number of labels. */
  outputs: number;
  /** The outputs that a row computes besides its labels: a fraction or a count. Default 256, or all of up to 1,000. */
  active?: number;
  /** Chooses them in training. Default 'lsh'; `lshSampler({ family })` sets the output layer's tables. */
  sampler?: SamplerName | Sampler;
  /** The share of the first layer's outputs that training zeroes. Default 0. */
  dropout?: number;
  /** Default 1. */
  seed?: number;
  /** Default 1. It changes no result. */
  threads?: number;
}

export type HiddenSettings = Required<Omit<HiddenLayerOptions, 'tables' | 'sampler'>> & {
  tables?: TableOptions;
  sampler?: HiddenSampler;
};

/** The options with their defaults, and each `active` as a count. */
export interface NetworkSettings extends Required<Omit<NetworkOptions, 'hidden' | 'sampler' | 'threads'>> {
  hidden: HiddenSettings[];
  sampler: Sampler;
}

function settleHidden(options: HiddenLayerOptions, index: number): HiddenSettings {
  const name = `hidden[${index}]`;
  checkOptionNames(name, options, ['units', 'activation', 'active', 'tables', 'sampler']);
  const units = checkInteger(`${name}.units`, options.units),
    active = activeCount(options.active ?? units, units);
  warnOfOneActive(`Network's ${name}`, options.active, units);
  const activation = checkChoice(
    `${name}.activation`,
    options.activation ?? 'relu',
    Object.keys(ACTIVATIONS) as HiddenSettings['activation'][],
  );
  checkOptionNames(`${name}.tables`, options.tables ?? {}, TABLE_OPTIONS);
  const { tables } = options;
  const sampler = typeof options.sampler === 'string' ? resolveSampler(options.sampler) : options.sampler;
  if ((tables || sampler) && active === units)
    throw new OptionError(
      `${name}.${tables ? 'tables' : 'sampler'} has no effect on a dense layer: set active below units`,
    );
  if (tables && sampler) throw new OptionError(`${name}.tables has no effect beside a sampler`);
  if (sampler !== undefined && (typeof sampler?.name !== 'string' || typeof sampler.attach !== 'function'))
    throw new OptionError(`${name}.sampler must have a name and a function attach: a hidden layer has no random tail`);
  return { units, activation, active, tables, sampler };
}

export function settleOptions(options: NetworkOptions): NetworkSettings {
  checkOptionNames('Network', options, [
    'inputs',
    'embedding',
    'hidden',
    'outputs',
    'active',
    'sampler',
    'dropout',
    'seed',
    'threads',
  ]);
  const { hidden = [] } = options,
    outputs = checkInteger('outputs', options.outputs);
  const active = activeCount(options.active ?? defaultSoftmaxActive(outputs), outputs);
  warnOfOneActive('Network', options.active, outputs);
  if (!Array.isArray(hidden))
    throw new OptionError(`hidden must be a list such as [{ units: 1024 }], got ${JSON.stringify(hidden)}`);
  if (options.sampler && active === outputs)
    throw new OptionError('sampler has no effect where every output is computed: set active below outputs');
  return {
    inputs: checkInteger('inputs', options.inputs),
    embedding: checkInteger('embedding', options.embedding ?? 128),
    hidden: hidden.map(settleHidden),
    outputs,
    active,
    sampler: resolveSampler(options.sampler ?? 'lsh'),
    dropout: checkNumber('dropout', options.dropout ?? 0, 0, 0.95),
    seed: checkInteger('seed', options.seed ?? 1, 0, 2 ** 32 - 1),
  };
}
