import type { Block } from '../runtime/heap.js';
import type { Matrix } from '../weights/matrix.js';
import { MetricsTally } from './metrics.js';
import { untunedRanker } from '../retrieval/untuned.js';
import { labelsOf, type Selection } from '../weights/row-source.js';
import { SparseBatch } from '../weights/sparse-batch.js';

/** The rows' features, and their hidden vectors. The caller frees both. */
export function embed(input: Matrix, { source, rows }: Selection): { features: SparseBatch; vectors: Block<Float32Array> } {
  const features = new SparseBatch(input.workspace.heap);
  const vectors = input.workspace.heap.allocate(Float32Array, rows.length * input.stride);
  source.loadFeatures(features, rows);
  input.sumListed(features, vectors.pointer);
  return { features, vectors };
}

/** How well weights that are still training rank some rows' labels. */
export function validate(
  { input, output }: { input: Matrix; output: Matrix }, selection: Selection, seed: number,
): { precisionAt1: number; ndcgAt5: number } {
  const { features, vectors } = embed(input, selection), { source, rows } = selection;
  const ranker = untunedRanker(output, vectors.pointer, rows.length, seed, true);
  const best = ranker.rank(vectors.pointer, rows.length, 5);
  const tally = new MetricsTally([1, 5]);
  rows.forEach((row, place) => tally.add(best.idsOf(place), labelsOf(source, row)));
  for (const part of [features, vectors, ranker]) part.free();
  return { precisionAt1: tally.metrics.precision[1], ndcgAt5: tally.metrics.ndcg[5] };
}
