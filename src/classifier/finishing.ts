// What turns trained weights into a model: links, calibration and the plan for retrieval.
import { FeatureKind, featureKindOf } from '../data/feature-keys.js';
import { countLinks } from './scoring/link-counting.js';
import { LINK_WEIGHTS, Links, type LinkTable } from './scoring/links.js';
import { tuneRetrieval, type TunedRetrieval } from '../retrieval/tuning.js';
import type { Selection } from '../weights/row-source.js';
import type { Weights } from '../training/trainer.js';
import { embed } from '../training/validation.js';
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { InputError } from '../runtime/errors.js';
import type { FeatureEncoder } from './feature-encoder.js';

export const DEFAULT_RECALL = 0.97;
const TUNING_ROWS = 600;

export function buildLinks(
  workspace: CoreWorkspace, encoder: FeatureEncoder, labelCounts: Float32Array, selections: readonly Selection[],
  earlier: readonly LinkTable[], weights: readonly number[] = new Array<number>(LINK_WEIGHTS).fill(0),
): Links {
  // A row has many pieces of words, each of them common: following them all would be slow, and add little.
  const isLinked = (feature: number): boolean => featureKindOf(encoder.ids.keyOf(feature)) !== FeatureKind.charNgram;
  const table = countLinks(workspace.heap, { features: encoder.count, labels: labelCounts.length, selections, earlier, isLinked });
  return new Links(workspace, table, labelCounts, weights);
}

/** The output layer must have its calibration folded in. */
export function planRetrieval(weights: Weights, links: Links | undefined, { source, rows }: Selection, recall: number, seed: number): TunedRetrieval {
  const spread = rows.filter((_, place) => place % Math.ceil(rows.length / TUNING_ROWS) === 0);
  const { features, vectors } = embed(weights.input, { source, rows: spread });
  const samples = { vectors: vectors.pointer, rows: spread.length, boosts: links?.follow(features) };
  const tuned = tuneRetrieval(weights.output, samples, { recall, top: 5, seed });
  features.free();
  vectors.free();
  return tuned;
}

export function checkFinite({ input, output }: Weights): void {
  for (const block of [input.weights, output.weights, output.biases]) {
    const values = block.view;
    let zero = 0;
    for (let at = 0; at < values.length; at++) zero += values[at] * 0;
    if (zero !== 0) throw new InputError('training diverged: some weights are no longer finite');
  }
}
