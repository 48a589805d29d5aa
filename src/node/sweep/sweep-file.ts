import { basename, dirname, resolve } from 'node:path';
import { checkReadOptions, type ReadOptions } from '../../data/read-options.js';
import { show } from '../../data/row.js';
import { checkInteger, checkOptionNames } from '../../runtime/checks.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import { nameOfInput, readLines } from '../input.js';
import {
  MOST_RUNS,
  checkAllUsed,
  checkDistinct,
  checkRunCount,
  distinctSettings,
  expandGrid,
  type Grid,
} from './grid.js';
import { builtInParts, loadPlugins, type Parts } from './plugins.js';

/** A sweep file, checked, with its paths resolved. docs/research.md describes the fields. */
export interface Sweep {
  /** For messages. */
  name: string;
  title: string;
  files: { train: string; valid?: string; score?: string; plugins?: string };
  read: ReadOptions;
  seeds: number[];
  grids: Grid[];
  parts: Parts;
  pluginFingerprint?: string;
}

type Fields = Record<string, unknown>;

const VERSION = 1;
const FIELDS = ['version', 'title', 'train', 'valid', 'score', 'read', 'plugins', 'seeds', 'options', 'grid'];

function checkObject(name: string, value: unknown): Fields {
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Fields;
  throw new OptionError(`${name} must be an object, got ${show(value)}`);
}

function optionalText(name: string, value: unknown): string | undefined {
  if (value === undefined || (typeof value === 'string' && value !== '')) return value;
  throw new OptionError(`${name} must be a string that is not empty, got ${show(value)}`);
}

function seedsOf(value: unknown = 3): number[] {
  if (!Array.isArray(value))
    return Array.from({ length: checkInteger('seeds', value as number, 1, MOST_RUNS) }, (_, place) => place + 1);
  checkDistinct('seeds', value);
  return value.map((seed) => checkInteger('a seed', seed, 0, 2 ** 32 - 1));
}

function gridsOf({ options = {}, grid }: Fields, parts: Parts): Grid[] {
  if (grid === undefined) throw new OptionError('it needs a grid, such as {"sampler": ["lsh", "frequency"]}');
  const shared = checkObject('options', options),
    list = [grid].flat();
  checkDistinct('grid', list);
  const grids = list.map((each) => {
    const { title, ...choices } = checkObject('a grid', each);
    const expanded = { title: optionalText('title', title), ...expandGrid({ ...shared, ...choices }, parts) };
    checkAllUsed(choices, [expanded]);
    return expanded;
  });
  // Only to check them: a shared value is checked even where every grid overrides it.
  expandGrid(shared, parts);
  checkAllUsed(shared, grids);
  return grids;
}

/** A bad value in a sweep file is bad input, not bad usage. */
export function blame(where: string, error: unknown): unknown {
  return error instanceof OptionError ? new InputError(`${where}: ${error.message}`) : error;
}

/** Checks all that can be checked without the data. Paths count from the folder of `path`. */
export async function parseSweep(content: unknown, path: string): Promise<Sweep> {
  const name = nameOfInput(path);
  try {
    const fields = checkObject('a sweep', content);
    if ((fields.version ?? VERSION) !== VERSION)
      throw new OptionError(`this lshnet reads version ${VERSION}, got ${show(fields.version)}`);
    checkOptionNames('a sweep', fields, FIELDS);
    const [train, valid, score, plugins] = ['train', 'valid', 'score', 'plugins'].map((field) => {
      const file = optionalText(field, fields[field]);
      return file && resolve(dirname(path), file);
    });
    if (train === undefined) throw new OptionError('it needs train, the path of the training rows');
    const read = checkObject('read', fields.read ?? {});
    checkReadOptions(read);
    const { parts, fingerprint } = plugins
      ? await loadPlugins(plugins)
      : { parts: builtInParts(), fingerprint: undefined };
    const seeds = seedsOf(fields.seeds),
      grids = gridsOf(fields, parts);
    checkRunCount(seeds.length * distinctSettings(grids).length);
    const title = optionalText('title', fields.title) ?? basename(name);
    return {
      name,
      title,
      files: { train, valid, score, plugins },
      read,
      seeds,
      grids,
      parts,
      pluginFingerprint: fingerprint,
    };
  } catch (error) {
    throw blame(name, error);
  }
}

export async function readSweep(path: string): Promise<Sweep> {
  let text = '';
  for await (const lines of readLines(path)) for (const line of lines) text += `${line}\n`;
  let content: unknown;
  try {
    content = JSON.parse(text);
  } catch (error) {
    throw new InputError(`${nameOfInput(path)} is not JSON: ${(error as Error).message}`);
  }
  return parseSweep(content, path);
}
