import type { TableHealth } from '../../lsh/hash-tables.js';
import { PackedRanker } from './packed-ranker.js';
import type { Ranker } from './ranker.js';
import type { TunedRetrieval } from './tuning.js';

export interface RetrievalReport {
  /** Where candidates come from: hash tables, a scan of all signatures, or nowhere, as hashing would not pay. */
  method: 'tables' | 'signatures' | 'dense';
  /**
   * The share of the exact top neurons that was found, on a classifier's validation rows or a layer's held-out samples.
   */
  recall: number;
  /** The mean signatures that a query reads. */
  candidates: number;
  /** The neurons that a query computes. */
  neuronsComputed: number;
  signatureBits?: number;
  /** The number of static candidates: neurons that every query considers. */
  favourites?: number;
  /**
   * `probes` is the buckets read in each table for one look. `guides` is the number of feedback neurons: so many of the
   * best finds lead a second look.
   */
  tables?: TableHealth & { hashesPerTable: number; tableCount: number; probes: number; guides: number };
}

function describePacked({ plan, tables, matrix }: PackedRanker, recall: number, candidates: number): RetrievalReport {
  if (!plan) return { method: 'dense', recall, candidates: 0, neuronsComputed: matrix.count };
  const { hashesPerTable, tableCount, probeBits } = plan;
  return {
    method: 'tables',
    recall,
    candidates,
    neuronsComputed: candidates,
    signatureBits: matrix.width,
    favourites: plan.staticCount,
    tables: tables && { hashesPerTable, tableCount, probes: 1 << probeBits, guides: 0, ...tables.health() },
  };
}

export function describeRetrieval(
  ranker: Ranker | PackedRanker,
  { recall, candidates }: TunedRetrieval,
): RetrievalReport {
  if (ranker instanceof PackedRanker) return describePacked(ranker, recall, candidates);
  const { plan, index } = ranker,
    neuronsComputed = ranker.neuronsComputed(1);
  if (!plan) return { method: 'dense', recall, candidates: 0, neuronsComputed };
  const { signatureBits, staticCount, hashesPerTable, tableCount, probeBits, feedbackNeurons } = plan;
  const tables = index?.tables && {
    hashesPerTable,
    tableCount,
    probes: 1 << probeBits,
    guides: feedbackNeurons,
    ...index.tables.health(),
  };
  return {
    method: tables ? 'tables' : 'signatures',
    recall,
    candidates,
    neuronsComputed,
    signatureBits,
    favourites: staticCount,
    tables,
  };
}
