import type { Steps } from '../../runtime/steps.js';
import type { Matrix } from '../../weights/matrix.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import type { NeuronIndex } from '../tables/neuron-index.js';
import type { NeuronSignatures } from '../tables/neuron-signatures.js';
import { climb } from './climb.js';
import { planCostOf } from './cost-model.js';
import { doubling, economies } from './plan-changes.js';
import type { RetrievalPlan } from './plan.js';
import { indexFor } from './ranker.js';
import type { SampleQueries } from './sample-queries.js';

export interface RetrievalGoal {
  /** The share of the exact `top` neurons that a query should find. */
  recall: number;
  top: number;
  seed: number;
  /** Whether the plan gets a `restByWidth`, which only a model's file holds. */
  anyWidth?: boolean;
}

export interface Trial {
  plan: RetrievalPlan;
  /** Of the exact top neurons: the share that it finds, with each counted by its weight, and with all counted alike. */
  recall: number;
  plainRecall: number;
  candidates: number;
  cost: number;
}

const MOST_QUICK_TABLES = 32;

/** Measures plans on sample queries, and climbs from one to the next. */
export class Tuner {
  /** Every plan measured so far. */
  readonly trials: Trial[] = [];
  private readonly lists: SparseBatch;
  private index?: NeuronIndex;

  /**
   * @param truth - each sample's strongest neurons, best first: the goal's top, or more.
   * @param weightOf - what it is worth to find one of those. By default they are all worth the same.
   */
  constructor(
    private readonly matrix: Matrix,
    private readonly samples: SampleQueries,
    private readonly goal: RetrievalGoal,
    private readonly truth: SparseBatch,
    private readonly signatures: NeuronSignatures,
    private readonly weightOf: (row: number, place: number) => number = () => 1,
  ) {
    this.lists = new SparseBatch(matrix.workspace.heap);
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
    this.free();
    return byTables;
  }

  /** Takes, again and again, the change that buys the most recall for its cost. */
  *climb(
    start: RetrievalPlan,
    limit: number,
    changesOf: (plan: RetrievalPlan) => Partial<RetrievalPlan>[],
    recall = this.goal.recall,
  ): Steps<Trial | undefined> {
    let current = yield* climb({
      start: yield* this.try(start),
      recall,
      limit,
      trialsAround: ({ plan }) => this.tryAll(plan, changesOf(plan)),
      // If no change helps by itself, the most costly one is taken, so that the limit soon ends the search.
      worthOf: (gain, extraCost) => (gain > 0 ? gain : -1) / extraCost,
    });
    if (!current) return undefined;
    if (current.recall >= recall) current = yield* this.economise(current, recall);
    return current.cost < limit ? current : undefined;
  }

  free(): void {
    this.lists.free();
    this.index?.free();
    this.index = undefined;
  }

  private *tryAll(plan: RetrievalPlan, changes: Partial<RetrievalPlan>[]): Steps<Trial[]> {
    const trials: Trial[] = [];
    for (const change of changes) trials.push(yield* this.try({ ...plan, ...change }));
    return trials;
  }

  private *economise(current: Trial, recall: number): Steps<Trial> {
    for (const change of economies(current.plan)) {
      const trial = yield* this.try({ ...current.plan, ...change });
      if (trial.recall >= recall && trial.cost < current.cost) return yield* this.economise(trial, recall);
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
    const found = { count: 0, weight: 0 };
    const sought = { count: 0, weight: 0 };
    let candidates = 0;
    for (let row = 0; row < rows; row++) {
      const listed = lists.idsOf(row);
      const best = truth.idsOf(row).subarray(0, this.goal.top);
      best.forEach((id, place) => {
        for (const tally of listed.includes(id) ? [sought, found] : [sought]) {
          tally.count++;
          tally.weight += this.weightOf(row, place);
        }
      });
      candidates += index.candidateCounts.view[row] / rows;
    }
    const cost = planCostOf(this.matrix, index, plan, candidates);
    const trial = {
      plan,
      recall: found.weight / sought.weight,
      plainRecall: found.count / sought.count,
      candidates,
      cost,
    };
    this.trials.push(trial);
    return trial;
  }

  /** Filling tables is most of a trial, so the last ones serve again where K and L are the same. */
  private indexFor(plan: RetrievalPlan): NeuronIndex {
    const { index } = this;
    if (
      index?.shape.hashesPerTable !== plan.hashesPerTable ||
      index.shape.tableCount !== plan.tableCount ||
      index.shape.fitted !== plan.fitted
    ) {
      index?.free();
      return (this.index = indexFor(this.signatures, plan));
    }
    index.probeBits = plan.probeBits;
    index.feedbackNeurons = plan.feedbackNeurons;
    if (index.staticCount !== plan.staticCount) index.chooseStaticCandidates(plan.staticCount);
    return index;
  }
}
