// The settings of one run, as a sweep file spells them, and the options of `fit` that they stand for.
import { checkFitOptions, type RunOptions } from '../../classifier/fitting/fit-options.js';
import { show } from '../../data/row.js';
import { ADDITIONS, lshSampler, slideSampler, type LshSamplerOptions } from '../../layers/samplers/built-in.js';
import type { Sampler } from '../../layers/samplers/sampler.js';
import { checkChoice, checkInteger, checkOptionNames } from '../../runtime/checks.js';
import { OptionError } from '../../runtime/errors.js';
import { builtInParts, type Parts } from './plugins.js';

export interface Settings
  extends
    Pick<
      RunOptions,
      | 'epochs'
      | 'hidden'
      | 'layers'
      | 'active'
      | 'dense'
      | 'dropout'
      | 'links'
      | 'recall'
      | 'text'
      | 'batchSize'
      | 'learningRate'
    >,
    Pick<LshSamplerOptions, (typeof ADDITIONS)[number] | 'probes'> {
  sampler?: string;
  picks?: number;
  family?: string;
  hashesPerTable?: number;
  tableCount?: number;
  /** A schedule's name, or the steps between rehashes of every neuron. */
  rehash?: string | number;
}

export type SettingName = keyof Settings;

const TABLE_SETTINGS = ['family', 'hashesPerTable', 'tableCount', 'rehash', 'probes', ...ADDITIONS] as const;
const SAMPLING_SETTINGS = ['active', 'sampler', 'picks', ...TABLE_SETTINGS] as const;
export const SETTING_NAMES: readonly SettingName[] = [
  'epochs',
  'hidden',
  'layers',
  'dense',
  'dropout',
  'links',
  'recall',
  'text',
  'batchSize',
  'learningRate',
  ...SAMPLING_SETTINGS,
];
const HASHING_SAMPLERS: Record<string, typeof lshSampler> = { lsh: lshSampler, slide: slideSampler };
const MOST_HASHES = 4096;

export function checkSetting(name: SettingName, value: never, parts: Parts): void {
  if (['dense', 'links', ...ADDITIONS].includes(name)) {
    if (typeof value !== 'boolean') throw new OptionError(`${name} must be true or false, got ${show(value)}`);
  } else if (name === 'sampler') checkChoice(name, value, Object.keys(parts.samplers));
  else if (name === 'family') checkChoice(name, value, Object.keys(parts.families));
  else if (name === 'rehash' && typeof value === 'string') checkChoice(name, value, Object.keys(parts.schedules));
  else if (name === 'rehash' || name === 'epochs' || name === 'probes') checkInteger(name, value);
  else if (name === 'picks') checkInteger(name, value, 0);
  else if (name === 'hashesPerTable' || name === 'tableCount') checkInteger(name, value, 1, MOST_HASHES);
  else if (name === 'text') {
    if (typeof value !== 'object')
      throw new OptionError(`text must be an object of wordNgrams and charNgrams, got ${show(value)}`);
    checkOptionNames(name, value, ['wordNgrams', 'charNgrams']);
    checkFitOptions({ text: value });
  } else checkFitOptions({ [name]: value });
}

/** The settings in a fixed order, less those that cannot matter, such as K for a sampler without tables. */
export function effectiveSettings(settings: Settings, parts: Parts): Settings {
  const { dense, sampler = 'lsh' } = settings;
  const hasPicks = parts.samplers[sampler].attach && (settings.tail ?? sampler !== 'slide');
  const idle: readonly string[] = dense
    ? SAMPLING_SETTINGS
    : [...(Object.hasOwn(HASHING_SAMPLERS, sampler) ? [] : TABLE_SETTINGS), ...(hasPicks ? [] : ['picks'])];
  const names = SETTING_NAMES.filter((name) => settings[name] !== undefined && !idle.includes(name));
  return Object.fromEntries(names.map((name) => [name, settings[name]]));
}

export function usesPlugin({ sampler, family, rehash }: Settings): boolean {
  const { samplers, families, schedules } = builtInParts();
  const isForeign = (name: unknown, known: object): boolean => typeof name === 'string' && !Object.hasOwn(known, name);
  return isForeign(sampler, samplers) || isForeign(family, families) || isForeign(rehash, schedules);
}

function samplerOf(settings: Settings, parts: Parts): Sampler | undefined {
  if (SAMPLING_SETTINGS.every((name) => settings[name] === undefined)) return undefined;
  const { sampler = 'lsh', picks, family = 'default', rehash = 'default' } = settings;
  const schedule =
    typeof rehash === 'string' ? parts.schedules[rehash] : (step: number) => (step % rehash === 0 ? 'all' : 'none');
  const given = TABLE_SETTINGS.filter((name) => settings[name] !== undefined && name !== 'family');
  const options = Object.fromEntries(given.map((name) => [name, name === 'rehash' ? schedule : settings[name]]));
  const hashing = Object.hasOwn(HASHING_SAMPLERS, sampler) ? HASHING_SAMPLERS[sampler] : undefined;
  // Inherited rather than copied, as a plugin's sampler may be an instance of a class.
  const chosen: Sampler = Object.create(hashing?.(options) ?? parts.samplers[sampler]);
  if (picks !== undefined) chosen.picks = () => picks;
  if (hashing)
    chosen.attach = (layer) => hashing({ ...options, family: parts.families[family](layer.width) }).attach!(layer);
  return chosen;
}

/** `text` is left out: it acts when the data is read. */
export function fitOptionsOf(settings: Settings, parts: Parts): RunOptions {
  const { epochs, hidden, layers, active, dense, dropout, links, recall, batchSize, learningRate } = settings;
  return {
    epochs,
    hidden,
    layers,
    active,
    dense,
    dropout,
    links,
    recall,
    batchSize,
    learningRate,
    sampler: samplerOf(settings, parts),
  };
}

export function showSetting(value: unknown): string {
  return typeof value === 'string' ? value : value === undefined || value === null ? 'default' : JSON.stringify(value);
}

/** The names of the settings that tell the runs apart. */
export function differingNames(all: readonly Settings[]): SettingName[] {
  const differing = SETTING_NAMES.filter(
    (name) => new Set(all.map((settings) => JSON.stringify(settings[name]))).size > 1,
  );
  return differing.length > 0 ? differing : [...SETTING_NAMES];
}

/** Such as "sampler lsh, tableCount 8", of those `names` that are set. */
export function describeSettings(settings: Settings, names: readonly SettingName[] = SETTING_NAMES): string {
  return (
    names
      .filter((name) => settings[name] !== undefined)
      .map((name) => `${name} ${showSetting(settings[name])}`)
      .join(', ') || 'defaults'
  );
}
