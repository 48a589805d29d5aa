import type { Steps } from '../../runtime/steps.js';
import { costLimitOf, planCostOf, signatureCosts } from './cost-model.js';
import { ExactSearch } from './exact-search.js';
import { leastSquares } from './least-squares.js';
import type { Matrix } from '../../weights/matrix.js';
import type { NeuronIndex } from '../tables/neuron-index.js';
import { NeuronSignatures, SIGNATURE_BITS } from '../tables/neuron-signatures.js';
import { Ranker, indexFor } from './ranker.js';
import { NO_REST_MASS, type RetrievalPlan } from './plan.js';
import { fitRestByWidth } from './rest-by-width.js';
import type { SampleQueries } from './sample-queries.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import { climb } from './climb.js';

export interface RetrievalGoal {
  /** The share of the exact `top` neurons that a query should find. */
  recall: number;
  top: number;
  seed: number;
  /** Whether the plan gets a `restByWidth`, which only a model's file holds. */
  anyWidth?: boolean;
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

export interface Trial {
  plan: RetrievalPlan;
  recall: number;
  candidates: number;
  cost: number;
}

const MOST_QUICK_TABLES = 32;

function widenings({
  hashesPerTable,
  tableCount,
  probeBits,
  staticCount,
  feedbackNeurons,
  shortlist,
  signatureBits,
}: RetrievalPlan): Partial<RetrievalPlan>[] {
  const mostTables = Math.floor(signatureBits / hashesPerTable);
  return [
    { shortlist: Math.ceil(shortlist * 1.5) },
    { staticCount: Math.max(256, 2 * staticCount) },
    ...(feedbackNeurons > 0 && feedbackNeurons < 16 ? [{ feedbackNeurons: 2 * feedbackNeurons }] : []),
    ...(probeBits < Math.min(6, hashesPerTable - 1) ? [{ probeBits: probeBits + 1 }] : []),
    ...(tableCount < mostTables ? [{ tableCount: Math.min(mostTables, 2 * tableCount) }] : []),
    // Smaller buckets and more of them: about as many candidates, better chosen.
    ...(probeBits < Math.min(7, hashesPerTable - 1) && hashesPerTable < 22
      ? [
          {
            hashesPerTable: hashesPerTable + 1,
            probeBits: probeBits + 2,
            tableCount: Math.min(tableCount, Math.floor(signatureBits / (hashesPerTable + 1))),
          },
        ]
      : []),
    ...(hashesPerTable > probeBits + 2 ? [{ hashesPerTable: hashesPerTable - 1 }] : []),
  ];
}

/**
 * Changes that may keep the recall for less. A greedy climb leaves buckets too large, and steps that no longer help.
 */
function economies({
  hashesPerTable,
  tableCount,
  probeBits,
  staticCount,
  signatureBits,
}: RetrievalPlan): Partial<RetrievalPlan>[] {
  const finer =
    tableCount > 0 && probeBits < 7 ? [hashesPerTable + 2, hashesPerTable + 1].filter((hashes) => hashes <= 22) : [];
  return [
    ...(staticCount > 0 ? [{ staticCount: 0 }] : []),
    ...finer.map((hashes) => ({
      hashesPerTable: hashes,
      probeBits: probeBits + 1,
      tableCount: Math.min(tableCount, Math.floor(signatureBits / hashes)),
    })),
  ];
}

/** The first of two looks need find only a few good neurons, so small buckets in many tables suit it. */
function withSecondLook(plan: RetrievalPlan): RetrievalPlan {
  const hashesPerTable = plan.hashesPerTable + 2;
  return {
    ...plan,
    hashesPerTable,
    tableCount: Math.floor(SIGNATURE_BITS / hashesPerTable),
    probeBits: 1,
    feedbackNeurons: 8,
  };
}

/** One way up: twice the probes. */
function doubling({ hashesPerTable, probeBits }: RetrievalPlan): Partial<RetrievalPlan>[] {
  return probeBits < Math.min(7, hashesPerTable - 1) ? [{ probeBits: probeBits + 1 }] : [];
}

/** `truth` lists each sample's strongest neurons, best first: the goal's top, or more. */
export class Tuner {
  private readonly lists: SparseBatch;
  private index?: NeuronIndex;

  constructor(
    private readonly matrix: Matrix,
    private readonly samples: SampleQueries,
    private readonly goal: RetrievalGoal,
    private readonly truth: SparseBatch,
    private readonly signatures: NeuronSignatures,
  ) {
    this.lists = new SparseBatch(matrix.workspace.heap);
  }

  /** The cheapest plan found that meets the goal, if any costs less than `limit`. */
  *search(limit: number): Steps<Trial | undefined> {
    const { count } = this.matrix,
      { bits } = this.signatures.simHash;
    const start: RetrievalPlan = {
      signatureBits: bits,
      hashesPerTable: Math.max(3, Math.min(20, Math.round(Math.log2(count / 16)))),
      tableCount: 4,
      probeBits: 0,
      staticCount: 0,
      feedbackNeurons: 0,
      shortlist: Math.max(32, 3 * this.goal.top),
      restMass: NO_REST_MASS,
      seed: this.goal.seed,
    };
    const scanCost = count * signatureCosts(this.signatures).scanned;
    const tableLimit = Math.min(limit, 4 * scanCost);
    const byTwoLooks = this.samples.boosts
      ? undefined
      : yield* this.climb(withSecondLook(start), tableLimit, widenings);
    const byTables = (yield* this.climb(start, byTwoLooks?.cost ?? tableLimit, widenings)) ?? byTwoLooks;
    const scanLimit = byTables?.cost ?? limit;
    const byScan =
      scanCost < scanLimit &&
      (yield* this.climb({ ...start, tableCount: 0 }, scanLimit, ({ shortlist }) => [{ shortlist: 2 * shortlist }]));
    this.lists.free();
    this.index?.free();
    return byScan || byTables;
  }

  /** A quick search for tables that cost less than `limit`, with the shortlist of a scan that meets the goal. */
  *beatScan(scan: RetrievalPlan, limit: number): Steps<Trial | undefined> {
    const hashesPerTable = Math.max(3, Math.min(20, Math.round(Math.log2(this.matrix.count / 4))));
    const tableCount = Math.min(MOST_QUICK_TABLES, Math.floor(scan.signatureBits / hashesPerTable));
    // A query whose buckets cannot fill its shortlist reads every signature, the slow way.
    const probeBits = Math.max(
      0,
      Math.ceil(Math.log2((2 * scan.shortlist * 2 ** hashesPerTable) / this.matrix.count / tableCount)),
    );
    if (probeBits > Math.min(7, hashesPerTable - 1)) return undefined;
    const start = { ...scan, hashesPerTable, tableCount, probeBits };
    const byTwoLooks = yield* this.climb({ ...start, feedbackNeurons: 8 }, limit, doubling);
    const byTables = (yield* this.climb(start, byTwoLooks?.cost ?? limit, doubling)) ?? byTwoLooks;
    this.lists.free();
    this.index?.free();
    return byTables;
  }

  /** Takes, again and again, the change that buys the most recall for its cost. */
  private *climb(
    start: RetrievalPlan,
    limit: number,
    changesOf: (plan: RetrievalPlan) => Partial<RetrievalPlan>[],
  ): Steps<Trial | undefined> {
    let current = yield* climb({
      start: yield* this.try(start),
      recall: this.goal.recall,
      limit,
      trialsAround: ({ plan }) => this.tryAll(plan, changesOf(plan)),
      // If no change helps by itself, the most costly one is taken, so that the limit soon ends the search.
      worthOf: (gain, extraCost) => (gain > 0 ? gain : -1) / extraCost,
    });
    if (!current) return undefined;
    if (current.recall >= this.goal.recall) current = yield* this.economise(current);
    return current.cost < limit ? current : undefined;
  }

  private *tryAll(plan: RetrievalPlan, changes: Partial<RetrievalPlan>[]): Steps<Trial[]> {
    const trials: Trial[] = [];
    for (const change of changes) trials.push(yield* this.try({ ...plan, ...change }));
    return trials;
  }

  private *economise(current: Trial): Steps<Trial> {
    for (const change of economies(current.plan)) {
      const trial = yield* this.try({ ...current.plan, ...change });
      if (trial.recall >= this.goal.recall && trial.cost < current.cost) return yield* this.economise(trial);
    }
    return current;
  }

  private *try(plan: RetrievalPlan): Steps<Trial> {
    const {
      lists,
      truth,
      samples: { vectors, rows, boosts },
    } = this;
    yield;
    const index = this.indexFor(plan);
    lists.resetEvenly(rows, plan.shortlist);
    index.retrieve(vectors, lists, plan.shortlist, boosts);
    let found = 0,
      sought = 0,
      candidates = 0;
    for (let row = 0; row < rows; row++) {
      const listed = lists.idsOf(row);
      const best = truth.idsOf(row).subarray(0, this.goal.top);
      for (const id of best) if (listed.includes(id)) found++;
      sought += best.length;
      candidates += index.candidateCounts.view[row] / rows;
    }
    return { plan, recall: found / sought, candidates, cost: planCostOf(this.matrix, index, plan, candidates) };
  }

  /** Filling tables is most of a trial, so the last ones serve again where K and L are the same. */
  private indexFor(plan: RetrievalPlan): NeuronIndex {
    const { index } = this;
    if (index?.shape.hashesPerTable !== plan.hashesPerTable || index.shape.tableCount !== plan.tableCount) {
      index?.free();
      return (this.index = indexFor(this.signatures, plan));
    }
    index.probeBits = plan.probeBits;
    index.feedbackNeurons = plan.feedbackNeurons;
    if (index.staticCount !== plan.staticCount) index.chooseStaticCandidates(plan.staticCount);
    return index;
  }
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

/**
 * Chooses K, L, probes, static candidates, feedback, shortlist and signature size: the cheapest found that reach the
 * goal on the samples.
 */
export function* tuneRetrieval(matrix: Matrix, samples: SampleQueries, goal: RetrievalGoal): Steps<TunedRetrieval> {
  const { workspace, count, width } = matrix;
  let tuned: TunedRetrieval = { recall: 1, candidates: count };
  let limit = costLimitOf(matrix);
  if (limit === 0 || goal.recall === 1 || 8 * goal.top > count) return tuned;
  const exact = new ExactSearch(workspace, matrix);
  const truth = yield* exact.strongestInSteps(samples.vectors, samples.rows, goal.top, samples.boosts);
  for (let bits = SIGNATURE_BITS; bits <= Math.max(SIGNATURE_BITS, 3 * width); bits = 2 * bits + 64) {
    const signatures = new NeuronSignatures(workspace, count, width, bits, goal.seed);
    signatures.centre(matrix, samples.vectors, samples.rows);
    yield;
    signatures.signAll(matrix);
    const trial = yield* new Tuner(matrix, samples, goal, truth, signatures).search(limit);
    if (trial) {
      limit = trial.cost;
      tuned = {
        plan: trial.plan,
        frame: signatures.frame.view.slice(),
        recall: trial.recall,
        candidates: Math.round(trial.candidates),
      };
    }
    signatures.free();
  }
  if (tuned.plan) {
    yield;
    const ranker = new Ranker(workspace, matrix, tuned.plan, tuned.frame);
    yield;
    tuned.plan.restMass = fitRestMass(ranker, samples, exact.logTotals.view.slice());
    if (goal.anyWidth) fitRestByWidth(ranker, samples);
    ranker.free();
  }
  exact.free();
  return tuned;
}
