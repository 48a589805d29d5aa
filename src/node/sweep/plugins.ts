import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { simHash } from '../../lsh/families/sim-hash.js';
import { winnerTakeAll } from '../../lsh/families/winner-take-all.js';
import { defaultRehashSchedule, type RehashSchedule } from '../../retrieval/ranking/live-index.js';
import type { LayerHashFamily } from '../../retrieval/tables/family-keys.js';
import { SAMPLER_NAMES, resolveSampler } from '../../layers/samplers/built-in.js';
import type { Sampler } from '../../layers/samplers/sampler.js';
import { checksum } from '../../runtime/checksum.js';
import { InputError } from '../../runtime/errors.js';
import { explainFileError } from '../file-errors.js';

/** What a sweep file can name. A plugin module adds to it by exporting objects under these three names. */
export interface Parts {
  samplers: Record<string, Sampler>;
  /** Each is given the hidden layer's width. `default` gives none, which leaves the tables their own SimHash. */
  families: Record<string, (dimensions: number) => LayerHashFamily | undefined>;
  schedules: Record<string, RehashSchedule>;
}

export const builtInParts = (): Parts => ({
  samplers: Object.fromEntries(SAMPLER_NAMES.map((name) => [name, resolveSampler(name)])),
  families: {
    default: () => undefined,
    simHash: (dimensions) => simHash({ dimensions }),
    winnerTakeAll: (dimensions) => winnerTakeAll({ dimensions }),
  },
  schedules: { default: defaultRehashSchedule, never: () => 'none' },
});

const KINDS = ['samplers', 'families', 'schedules'] as const;

/** The built-in parts and those of a module, with a fingerprint of the module's own text. */
export async function loadPlugins(path: string): Promise<{ parts: Parts; fingerprint: string }> {
  let fingerprint: string;
  try {
    fingerprint = checksum(readFileSync(path));
  } catch (error) {
    throw explainFileError(error, 'read', path);
  }
  const exported: Partial<Parts> = await import(pathToFileURL(path).href).catch((error) => {
    const hint =
      error?.code === 'ERR_UNKNOWN_FILE_EXTENSION' ? '. For TypeScript, set NODE_OPTIONS="--import tsx"' : '';
    throw new InputError(`cannot load ${path}: ${error?.message ?? error}${hint}`, { cause: error });
  });
  if (!KINDS.some((kind) => exported[kind])) throw new InputError(`${path} exports none of ${KINDS.join(', ')}`);
  const parts = builtInParts();
  for (const kind of KINDS) {
    for (const [name, part] of Object.entries(exported[kind] ?? {})) {
      const where = `${path}: ${kind}.${name}`;
      if (Object.hasOwn(parts[kind], name)) throw new InputError(`${where} has the name of a built-in one`);
      if (typeof (kind === 'samplers' ? part?.tailWeight : part) !== 'function') {
        throw new InputError(
          `${where} must be ${kind === 'samplers' ? 'a Sampler, which has a tailWeight' : 'a function'}`,
        );
      }
    }
    Object.assign(parts[kind], exported[kind]);
  }
  return { parts, fingerprint };
}
