import { checkChoice, checkOptionNames, checkTypes } from '../../runtime/checks.js';
import { OptionError } from '../../runtime/errors.js';
import { ExactSearch } from '../../retrieval/ranking/exact-search.js';
import { LiveIndex, type TableOptions } from '../../retrieval/ranking/live-index.js';
import type { Sampler } from './sampler.js';

export const SAMPLER_NAMES = ['lsh', 'frequency', 'uniform', 'exact'] as const;
export type SamplerName = (typeof SAMPLER_NAMES)[number];

const byFrequency = (rows: number): number => Math.sqrt(rows * Math.sqrt(rows));

/** Picks the neurons that the layer's hash tables retrieve for the row, and draws the tail by frequency^0.75. */
export function lshSampler(options: TableOptions & Pick<Sampler, 'picks'> = {}): Sampler {
  checkOptionNames('lshSampler', options, ['hashesPerTable', 'tableCount', 'family', 'rehash', 'picks']);
  checkTypes(options, 'function', ['rehash', 'picks']);
  return hashingSampler(options, 32);
}

/** @param staticCandidatesPerPick - the most static candidates for each neuron picked. */
export function hashingSampler(
  options: TableOptions & Pick<Sampler, 'picks'>,
  staticCandidatesPerPick: number,
): Sampler {
  const { family, hashesPerTable, tableCount } = options;
  return {
    name: 'lsh',
    identity: JSON.stringify({ family: family?.name, hashesPerTable, tableCount }),
    picks: options.picks,
    tailWeight: byFrequency,
    attach({ optimizer, picks, seed }) {
      // Weights start at zero, all in one bucket. Without static candidates, the first rows would read every signature.
      const staticCandidates = Math.max(
        4 * picks,
        Math.min(staticCandidatesPerPick * picks, optimizer.matrix.count >> 7),
      );
      const tables = new LiveIndex(optimizer, picks, seed, { ...options, tiered: true, staticCandidates });
      return {
        tables,
        pick: ({ vectors, lists }) => tables.retrieve(vectors, lists, picks),
        free: () => tables.free(),
      };
    },
  };
}

/** Picks the true strongest neurons, by computing them all: an upper bound for retrieval, and slow. */
function exactSampler(): Sampler {
  return {
    name: 'exact',
    tailWeight: byFrequency,
    attach({ optimizer: { matrix }, picks }) {
      const search = new ExactSearch(matrix.workspace, matrix);
      return {
        pick(batch) {
          let mostLabels = 0;
          for (let row = 0; row < batch.rows; row++) mostLabels = Math.max(mostLabels, batch.labels(row).length);
          const strongest = search.strongest(batch.vectors, batch.rows, picks + mostLabels);
          for (let row = 0; row < batch.rows; row++) batch.activate(row, strongest.idsOf(row));
        },
        free: () => search.free(),
      };
    },
  };
}

export function resolveSampler(sampler: SamplerName | Sampler): Sampler {
  if (typeof sampler === 'object' && sampler !== null) {
    if (typeof sampler.name !== 'string' || !sampler.tailWeight)
      throw new OptionError('a sampler must have a name and a tailWeight');
    checkTypes(sampler, 'function', ['tailWeight', 'attach', 'picks']);
    return sampler;
  }
  const name = checkChoice('sampler', sampler, SAMPLER_NAMES);
  if (name === 'lsh') return lshSampler();
  if (name === 'exact') return exactSampler();
  return { name, tailWeight: name === 'frequency' ? byFrequency : () => 1 };
}
