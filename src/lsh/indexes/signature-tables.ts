import { createCoreWorkspace } from '../../runtime/core-workspace.js';
import { HashTables } from '../hash-tables.js';
import { cheapestLookups } from '../probing.js';
import { SIGNATURE_BITS, type VectorStore } from './vector-store.js';

const PART_BITS = 16;
export const SIGNATURE_TABLES = SIGNATURE_BITS / PART_BITS;

/** Tables over a store's signatures. Each is keyed by its own 16 bits, more of them as the store grows. */
export class SignatureTables {
  private readonly workspace = createCoreWorkspace({ frugal: true });
  private tables = new HashTables({ tableCount: SIGNATURE_TABLES, bucketBits: 1 }, this.workspace);
  private seen = new Uint8Array(0);

  constructor(private readonly store: VectorStore) {}

  /** K. */
  get keyBits(): number {
    return this.tables.bucketBits;
  }

  /** @param keyBits - by default, enough for about 24 vectors a bucket. */
  rebuild(keyBits = Math.min(PART_BITS, Math.max(1, Math.round(Math.log2(this.store.count / 24))))): void {
    const tables = new HashTables({ tableCount: SIGNATURE_TABLES, bucketBits: keyBits }, this.workspace);
    this.tables.free();
    this.tables = tables;
    tables.rebuildByTable(this.store.count, (table, keys) => {
      for (let slot = 0; slot < keys.length; slot++) keys[slot] = this.store.signaturePart(slot, table);
    });
  }

  insert(slot: number): void {
    this.tables.insert(
      slot,
      Array.from({ length: SIGNATURE_TABLES }, (_, table) => this.store.signaturePart(slot, table)),
    );
  }

  /** Writes into the store's candidate list what the query's buckets and `probes` more hold, and returns how many. */
  listCandidates(probes: number): number {
    const { keyBits, store } = this;
    const { projections } = store.planes;
    const ownKeys = new Int32Array(SIGNATURE_TABLES);
    const costs = new Float32Array(SIGNATURE_TABLES * keyBits);
    const steps = new Int32Array(costs.length);
    for (let table = 0, at = 0; table < SIGNATURE_TABLES; table++) {
      for (let bit = 0; bit < keyBits; bit++, at++) {
        const projection = projections[table * PART_BITS + bit];
        if (projection < 0) ownKeys[table] |= 1 << bit;
        // The log-odds that a neighbour lies across a plane fall in proportion to the distance from it.
        costs[at] = Math.abs(projection);
        steps[at] = projection < 0 ? -(1 << bit) : 1 << bit;
      }
    }
    const { tables, keys } = cheapestLookups(ownKeys, costs, steps, probes);

    if (this.seen.length < store.count) this.seen = new Uint8Array(2 * store.count);
    const { seen } = this;
    const list = store.candidateList();
    const directory = this.tables.directory.view;
    const entries = this.tables.entries.view;
    // The directory in a pass of its own, and then each bucket's two ends, so that the cache misses overlap.
    const spans = new Int32Array(2 * keys.length);
    for (let lookup = 0; lookup < keys.length; lookup++) {
      const bucket = 2 * this.tables.bucketOf(tables[lookup], keys[lookup]);
      spans[2 * lookup] = directory[bucket];
      spans[2 * lookup + 1] = directory[bucket] + directory[bucket + 1];
    }
    for (let span = 0; span < spans.length; span++) list[0] ^= entries[spans[span]];
    let listed = 0;
    for (let span = 0; span < spans.length; span += 2) {
      for (let at = spans[span], end = spans[span + 1]; at < end; at++) {
        // No branch: whether a slot is new cannot be predicted.
        const slot = entries[at];
        list[listed] = slot;
        listed += 1 - seen[slot];
        seen[slot] = 1;
      }
    }
    for (let at = 0; at < listed; at++) seen[list[at]] = 0;
    return listed;
  }
}
