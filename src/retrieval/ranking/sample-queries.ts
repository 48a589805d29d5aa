import type { SparseBatch } from '../../weights/sparse-batch.js';

/** Queries that the layer was not trained on. */
export interface SampleQueries {
  vectors: number;
  rows: number;
  boosts?: SparseBatch;
}
