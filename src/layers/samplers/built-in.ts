import { checkChoice, checkOptionNames, checkTypes } from '../../runtime/checks.js';
import { OptionError } from '../../runtime/errors.js';
import { ExactSearch } from '../../retrieval/ranking/exact-search.js';
import {
  LiveIndex,
  TABLE_OPTIONS,
  type RehashSchedule,
  type TableOptions,
} from '../../retrieval/ranking/live-index.js';
import { SIGNATURE_BITS } from '../../retrieval/tables/neuron-signatures.js';
import type { Sampler } from './sampler.js';

export const SAMPLER_NAMES = ['lsh', 'frequency', 'uniform', 'exact', 'slide'] as const;
export type SamplerName = (typeof SAMPLER_NAMES)[number];

const byFrequency = (rows: number): number => Math.sqrt(rows * Math.sqrt(rows));

/** What lshnet adds to the method of the SLIDE paper. Each is on unless it is false. */
export const ADDITIONS = ['ranking', 'staticCandidates', 'tiers', 'tail'] as const;

export interface LshSamplerOptions extends TableOptions, Pick<Sampler, 'picks'> {
  /** Picks the candidates whose signatures promise most. Without it, buckets are taken as they come. */
  ranking?: boolean;
  /** Makes the neurons with the highest prior scores candidates for every row. */
  staticCandidates?: boolean;
  /** Keeps two tables of three for such neurons, under shorter keys. A `family` has no tiers. */
  tiers?: boolean;
  /** Spends most of the budget on a random sample that stands for all other neurons. Without it, all are picks. */
  tail?: boolean;
}

/** Picks the neurons that the layer's hash tables retrieve for the row, and draws the tail by frequency^0.75. */
export function lshSampler(options: LshSamplerOptions = {}): Sampler {
  checkOptionNames('lshSampler', options, [...TABLE_OPTIONS, ...ADDITIONS, 'picks']);
  checkTypes(options, 'function', ['rehash', 'picks']);
  checkTypes(options, 'boolean', ADDITIONS);
  if (options.tail === false && options.picks) throw new OptionError('picks has no effect with tail: false');
  return hashingSampler(options, 32);
}

/** @param staticCandidatesPerPick - the most static candidates for each neuron picked. */
export function hashingSampler(options: LshSamplerOptions, staticCandidatesPerPick: number): Sampler {
  const { family, hashesPerTable, tableCount, probes, ranking, staticCandidates, tiers, tail } = options;
  const switches = { probes, ranking, staticCandidates, tiers, tail };
  return {
    name: 'lsh',
    identity: JSON.stringify({ family: family?.name, hashesPerTable, tableCount, ...switches }),
    picks: tail === false ? (budget) => budget : options.picks,
    tailWeight: byFrequency,
    attach({ optimizer, neurons, picks, seed }) {
      // Weights start at zero, all in one bucket. Without static candidates, the first rows would read every signature.
      const staticCount = Math.max(4 * picks, Math.min(staticCandidatesPerPick * picks, neurons >> 7));
      const tables = new LiveIndex(optimizer, picks, seed, {
        ...options,
        tiered: tiers !== false,
        staticCandidates: staticCandidates === false ? 0 : staticCount,
      });
      return {
        tables,
        pick: ({ vectors, lists }) => tables.retrieve(vectors, lists, picks),
        free: () => tables.free(),
      };
    },
  };
}

/** All neurons are hashed again after 50 steps, and then at intervals that grow by a tenth each time. */
const growingIntervals: RehashSchedule = (step) => {
  let due = 0;
  for (let interval = 50; due < step; interval *= 1.1) due += Math.round(interval);
  return due === step ? 'all' : 'none';
};

/** The method of the SLIDE paper (Chen et al. 2020): none of the additions, and its schedule of rehashing. */
export function slideSampler(options: LshSamplerOptions = {}): Sampler {
  const plain = { ...Object.fromEntries(ADDITIONS.map((name) => [name, false])), rehash: growingIntervals, ...options };
  return {
    ...lshSampler(plain),
    name: 'slide',
    attach(layer) {
      // Buckets are taken whole, so they are small, and a row's neurons come from several tables.
      const bits = Math.max(2, Math.min(24, Math.round(Math.log2(layer.neurons / 16))));
      const hashesPerTable = options.hashesPerTable ?? bits;
      const tableCount = options.tableCount ?? Math.min(16, Math.floor(SIGNATURE_BITS / hashesPerTable));
      return lshSampler({ ...plain, ...(!options.family && { hashesPerTable, tableCount }) }).attach!(layer);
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
  if (name === 'slide') return slideSampler();
  if (name === 'exact') return exactSampler();
  return { name, tailWeight: name === 'frequency' ? byFrequency : () => 1 };
}
