// Chooses how a classifier's queries find their labels.
import type { Steps } from '../../runtime/steps.js';
import type { Matrix } from '../../weights/matrix.js';
import { assignBuckets, fitBuckets, fittedBucketBits } from '../tables/fitted-buckets.js';
import type { NeuronIndex } from '../tables/neuron-index.js';
import { NeuronSignatures, SIGNATURE_BITS } from '../tables/neuron-signatures.js';
import { costLimitOf, scanCostOf, usualCostLimitOf } from './cost-model.js';
import { ExactSearch } from './exact-search.js';
import { leastSquares } from './least-squares.js';
import { fittedWidenings, LEAST_STATIC_COUNT, widenings, withSecondLook } from './plan-changes.js';
import { scanPlan, type RetrievalPlan } from './plan.js';
import { Ranker } from './ranker.js';
import { fitRestByWidth } from './rest-by-width.js';
import type { SampleQueries } from './sample-queries.js';
import { Tuner, type RetrievalGoal, type Trial } from './tuner.js';

/**
 * With no recall given, each of the top neurons counts by its probability, as an answer that has none is not worth
 * finding. A plan should keep the `wanted` share of that probability. Where that takes more than a usual query's time,
 * it keeps what it can in that time, but never less than the `least`.
 */
const KEPT_PROBABILITY = { wanted: 0.993, least: 0.95 };

/** A layer is wide where a scan takes this many times as long as a usual query. */
const WIDE_SCAN = 5;

export type TuningGoal = Omit<RetrievalGoal, 'recall'> & { recall?: number };

/** A search stops at the `wanted` recall, or at the `least` once it has passed the `usualCost`. */
interface Bounds {
  wanted: number;
  least: number;
  usualCost: number;
  mostCost: number;
}

export interface TunedRetrieval {
  /** Absent where computing every neuron is about as fast. */
  plan?: RetrievalPlan;
  frame?: Float32Array;
  /** As reached on the samples. */
  recall: number;
  /** The mean signatures that a query reads. */
  candidates: number;
}

/** The ranker's plan must still have `NO_REST_MASS`. */
export function fitRestMass(
  ranker: Ranker,
  { vectors, rows, boosts }: SampleQueries,
  exactLogTotals: Float32Array,
): number[] {
  ranker.rank(vectors, rows, 1, boosts);
  const restFeatures: number[][] = [],
    logRests: number[] = [];
  for (let row = 0; row < rows; row++) {
    const baseline = ranker.measureRest(ranker.index as NeuronIndex, vectors, row);
    const restShare = Math.max(1e-4, -Math.expm1(ranker.logTotals.view[row] - exactLogTotals[row]));
    restFeatures.push([...ranker.restFeatures]);
    logRests.push(exactLogTotals[row] + Math.log(restShare) - baseline);
  }
  return leastSquares(restFeatures, logRests);
}

/** The best of the trials by the rule of `Bounds`. */
function bestOf(trials: readonly Trial[], { wanted, least, usualCost, mostCost }: Bounds): Trial | undefined {
  const enough = trials.filter(({ recall, cost }) => recall >= least && cost < mostCost);
  const worth = ({ recall, cost }: Trial): number => (cost <= usualCost ? Math.min(recall, wanted) : 0);
  return enough.sort((a, b) => worth(b) - worth(a) || a.cost - b.cost)[0];
}

/** Tries fitted buckets, SimHash tables and a scan: first within the usual cost, and only then beyond it. */
function* search(
  matrix: Matrix,
  tuner: Tuner,
  signatures: NeuronSignatures,
  hasBoosts: boolean,
  { top, seed }: TuningGoal,
  bounds: Bounds,
): Steps<Trial | undefined> {
  const scan = { ...scanPlan(Math.max(32, 3 * top), seed), signatureBits: signatures.simHash.bits };
  const scanCost = scanCostOf(signatures);
  const hashesPerTable = Math.max(3, Math.min(20, Math.round(Math.log2(matrix.count / 16))));
  const tables = { ...scan, hashesPerTable, tableCount: 4, staticCount: LEAST_STATIC_COUNT };
  // In a wide layer, fitted buckets find as much as SimHash tables with half the reading. But they take seconds to fit.
  const isWide = scanCost > WIDE_SCAN * bounds.usualCost;
  let fitted: RetrievalPlan | undefined;

  for (const [recall, mostCost] of [
    [bounds.wanted, bounds.usualCost],
    [bounds.least, bounds.mostCost],
  ]) {
    const limit = (): number =>
      tuner.trials.reduce((most, trial) => (trial.recall >= recall ? Math.min(most, trial.cost) : most), mostCost);
    // Boosts bring most of the right candidates, and a few small tables usually find the rest.
    if (!isWide || (hasBoosts && !fitted)) {
      if (!hasBoosts) yield* tuner.climb(withSecondLook(tables), Math.min(limit(), 4 * scanCost), widenings, recall);
      yield* tuner.climb(tables, Math.min(limit(), 4 * scanCost), widenings, recall);
    }
    if (isWide && (fitted || !bestOf(tuner.trials, bounds))) {
      fitted ??= {
        ...tables,
        hashesPerTable: fittedBucketBits(matrix.count),
        tableCount: 1,
        fitted: yield* fitBuckets(matrix, signatures.copyFrame(), seed),
      };
      yield* tuner.climb(fitted, limit(), fittedWidenings, recall);
    }
    if (scanCost < limit())
      yield* tuner.climb(scan, limit(), ({ shortlist }) => [{ shortlist: 2 * shortlist }], recall);
    if (bestOf(tuner.trials, bounds)) break;
  }
  tuner.free();
  return bestOf(tuner.trials, bounds);
}

/** Chooses the buckets, probes, static candidates, feedback, shortlist and signature size on the samples. */
export function* tuneRetrieval(matrix: Matrix, samples: SampleQueries, goal: TuningGoal): Steps<TunedRetrieval> {
  const { workspace, count, width } = matrix;
  const mostCost = costLimitOf(matrix);
  if (mostCost === 0 || goal.recall === 1 || 8 * goal.top > count) return { recall: 1, candidates: count };
  const recalls = goal.recall === undefined ? KEPT_PROBABILITY : { wanted: goal.recall, least: goal.recall };
  const bounds = { ...recalls, usualCost: Math.min(mostCost, usualCostLimitOf(matrix)), mostCost };
  const exact = new ExactSearch(workspace, matrix);
  const truth = yield* exact.strongestInSteps(samples.vectors, samples.rows, goal.top, samples.boosts);
  const logTotals = exact.logTotals.view.slice();
  const weightOf = (row: number, place: number): number =>
    goal.recall === undefined ? Math.exp(truth.valuesOf(row)[place] - logTotals[row]) : 1;

  let best: Trial | undefined;
  let chosen: NeuronSignatures | undefined;
  for (let bits = SIGNATURE_BITS; bits <= Math.max(SIGNATURE_BITS, 3 * width); bits = 2 * bits + 64) {
    let signatures: NeuronSignatures | undefined = new NeuronSignatures(workspace, count, width, bits, goal.seed);
    signatures.centre(matrix, samples.vectors, samples.rows);
    yield;
    signatures.signAll(matrix);
    const tuner = new Tuner(matrix, samples, { ...goal, recall: bounds.wanted }, truth, signatures, weightOf);
    if (best) tuner.trials.push(best);
    const trial = yield* search(matrix, tuner, signatures, samples.boosts !== undefined, goal, bounds);
    if (trial !== best) [best, chosen, signatures] = [trial, signatures, chosen];
    signatures?.free();
  }
  exact.free();
  if (!best || !chosen) return { recall: 1, candidates: count };

  const { plan } = best;
  if (plan.fitted) plan.fitted = { ...plan.fitted, keys: plan.fitted.keys.slice(0, plan.tableCount * count) };
  yield;
  const ranker = new Ranker(workspace, matrix, plan, chosen);
  yield;
  plan.restMass = fitRestMass(ranker, samples, logTotals);
  if (goal.anyWidth) fitRestByWidth(ranker, samples);
  const frame = chosen.copyFrame();
  for (const part of [ranker, chosen]) part.free();
  return { plan, frame, recall: best.plainRecall, candidates: Math.round(best.candidates) };
}

/** For a layer whose weights have changed since it was tuned. Fitted buckets do not follow them by themselves. */
export function* withCurrentBuckets(tuned: TunedRetrieval, matrix: Matrix): Steps<TunedRetrieval> {
  const { plan, frame } = tuned;
  if (!plan?.fitted || !frame) return tuned;
  const fitted = yield* assignBuckets(matrix, frame, plan.fitted.centroids, plan.tableCount);
  return { ...tuned, plan: { ...plan, fitted } };
}
