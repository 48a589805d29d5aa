import { cosine } from '../measures/vectors.js';
import type { SignatureTables } from './signature-tables.js';
import type { VectorStore } from './vector-store.js';

export interface CosineSearchOptions {
  /**
   * How many buckets to look in beyond the query's own; `'all'` scans the first 128 bits of every signature instead.
   * Default: `'all'` up to a million vectors, then as many as the data needs.
   */
  probes?: number | 'all';
  /** How many candidates are scored exactly. Default: as many as the data needs, at least 200. */
  candidates?: number;
  /** Scores every vector. */
  exact?: boolean;
}

export interface ScoredSlot {
  slot: number;
  similarity: number;
}

/** Scanning costs O(n) and probing about O(√n), but up to this size the scan is quicker. */
const MOST_SCANNED = 1_000_000;
const LEAST_CANDIDATES = 200;
const PREFIXES_PER_CANDIDATE = 20;
const MOST_EFFORT = 6;
const TRIAL = { queries: 32, neighbors: 10, recall: 0.95 };

/** The three stages of a search: list candidates, rank them by signature, score the best. */
export class CosineSearch {
  /** Each step lists twice the candidates, and scores about half as many again. */
  effort = 0;

  constructor(
    private readonly store: VectorStore,
    private readonly tables: SignatureTables,
  ) {}

  /** The best slots for a unit vector, best first. */
  nearest(query: Float32Array, count: number, options: CosineSearchOptions): ScoredSlot[] {
    const { store } = this;
    store.setQuery(query);
    return store
      .scan(count, options.exact ? undefined : this.shortlist(count, options))
      .map((slot) => ({ slot, similarity: cosine(query, store.vector(slot)) }))
      .sort((a, b) => b.similarity - a.similarity || a.slot - b.slot);
  }

  /** Picks the least effort that reaches the target recall, with some of the stored vectors as trial queries. */
  calibrate(): void {
    const { store } = this;
    this.effort = 0;
    if (store.count <= LEAST_CANDIDATES) return;
    const trials = Array.from({ length: TRIAL.queries }, (_, at) =>
      store.vector(Math.floor((at * store.count) / TRIAL.queries)).slice(),
    )
      .filter((query) => query.some((value) => value !== 0))
      .map((query) => ({ query, truth: this.nearest(query, 1 + TRIAL.neighbors, { exact: true }) }));
    // By similarity, not by slot, since any of several copies will do.
    const misses = (): number =>
      trials.reduce(
        (sum, { query, truth }) =>
          sum +
          this.nearest(query, truth.length, {}).filter(({ similarity }) => similarity < truth.at(-1)!.similarity - 1e-6)
            .length,
        0,
      );
    while (this.effort < MOST_EFFORT && misses() > (1 - TRIAL.recall) * TRIAL.neighbors * trials.length) this.effort++;
  }

  /** Undefined where every vector must be scored: they are few, or the list came out too short. */
  private shortlist(count: number, options: CosineSearchOptions): number[] | undefined {
    const { store, effort } = this;
    const candidates = options.candidates ?? Math.ceil(Math.max(LEAST_CANDIDATES, 10 * count) * 1.5 ** effort);
    if (store.count <= candidates) return undefined;
    const probes =
      options.probes ?? (store.count <= MOST_SCANNED ? 'all' : Math.ceil(Math.sqrt(store.count) * 2 ** effort));
    const listed =
      probes === 'all'
        ? store.listNearPrefixes(
            Math.max(PREFIXES_PER_CANDIDATE * candidates, Math.max(4000, store.count >> 5) * 2 ** effort),
          )
        : this.tables.listCandidates(probes);
    const best = store.shortlist(candidates, listed);
    return best.length >= count ? best : undefined;
  }
}
