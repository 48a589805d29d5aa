// What turns trained weights into a model: links, calibration and the plan for retrieval.
import { FeatureKind, featureKindOf } from '../../data/feature-keys.js';
import { countLinks, type LinkLimits } from '../links/link-counting.js';
import { Links, type LinkTable, type LinkOwner } from '../links/links.js';
import { tuneRetrieval, type TunedRetrieval } from '../../retrieval/ranking/tuning.js';
import type { Selection } from '../../weights/row-source.js';
import type { Stack } from '../../network/stack.js';
import { frameForScaledNeurons } from '../../retrieval/tables/neuron-signatures.js';
import type { Model } from '../model/model.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import { InputError } from '../../runtime/errors.js';
import { type Weights, embed } from './calibration/choices.js';
import { type Scoring, scoredBiases } from './calibration/scoring.js';

const TUNING_ROWS = 400;
const LINKS_PER_STEP = 1 << 20;

export function* buildLinks(
  owner: LinkOwner,
  selections: readonly Selection[],
  earlier: readonly LinkTable[],
  limits?: LinkLimits,
): Steps<Links> {
  const { workspace, encoder, labelCounts } = owner;
  // A row has many pieces of words. Following the common ones would be slow, and add little.
  const isLinked = (feature: number): boolean => {
    const kind = featureKindOf(encoder.ids.keyOf(feature));
    return kind === FeatureKind.charNgram
      ? feature >= (limits?.firstLinkedPiece ?? Infinity)
      : kind !== FeatureKind.vector;
  };
  const table = yield* countLinks(workspace, {
    features: encoder.count,
    labels: labelCounts.length,
    selections,
    earlier,
    isLinked,
    limits,
  });
  yield;
  const links = workspace.heap.allocate(Uint32Array, table.links.length);
  yield* inRanges(
    links.length,
    (first, end) => links.view.set(table.links.subarray(first, end), first),
    LINKS_PER_STEP,
  );
  return new Links(owner, { ...table, links });
}

/** Tunes retrieval for the output layer as it will be once the scoring is folded in. The weights do not change. */
export function* planRetrieval(
  weights: Weights,
  labelCounts: Float32Array,
  scoring: Scoring,
  { source, rows }: Selection,
  seed: number,
  recall?: number,
): Steps<TunedRetrieval> {
  const { output } = weights;
  const spread = rows.filter((_, place) => place % Math.ceil(rows.length / TUNING_ROWS) === 0);
  const { features, vectors } = embed(weights, { source, rows: spread }),
    { scale } = scoring.calibration;
  // Scaling the queries gives the scores that scaling the weights would.
  vectors.view.set(vectors.view.map((value) => scale * value));
  const scored = output.withBiases(scoredBiases(output, labelCounts, scoring));
  const samples = { vectors: vectors.pointer, rows: spread.length, boosts: scoring.links?.follow(features) };
  yield;
  const tuned = yield* tuneRetrieval(scored, samples, { recall, top: 5, seed, anyWidth: true });
  for (const part of [features, vectors, scored.biases]) part.free();
  return { ...tuned, frame: tuned.frame && frameForScaledNeurons(tuned.frame, scale) };
}

/** A stack's matrices, and copies of its accumulators. @throws InputError if training has diverged. */
export function weightsOf({ input, branch, output }: Stack): Weights & Pick<Model, 'accumulators'> {
  const accumulators = {
    input: input.optimizer.accumulators.view.slice(),
    output: output.optimizer.accumulators.view.slice(),
  };
  // A step adds its squared gradient to the accumulator, so the weights cannot overflow without it.
  const areFinite = [accumulators.input, accumulators.output, output.matrix.biases.view].every((values) =>
    values.every(Number.isFinite),
  );
  if (!areFinite) throw new InputError('training diverged: some weights are no longer finite');
  return { input: input.matrix, branch, output: output.matrix, accumulators };
}
