// Tunes retrieval for a layer that was trained elsewhere, of which only the weights and sample inputs are known.
import { finish } from '../../runtime/steps.js';
import type { Matrix } from '../../weights/matrix.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import { balance, suitsBalancing } from '../tables/balance.js';
import { BalancedSignatures } from '../tables/balanced-signatures.js';
import { ExactSearch } from '../ranking/exact-search.js';
import type { HeldOutRecall, MeasuredRecall } from './held-out-recall.js';
import { NeuronSignatures, SIGNATURE_BITS } from '../tables/neuron-signatures.js';
import { Ranker, indexFor } from '../ranking/ranker.js';
import type { SampleParts } from './sample-parts.js';
import { SHARE_OF_MISSES, measureShortlists } from './shortlist-sizes.js';
import type { SampleQueries } from '../ranking/sample-queries.js';
import { costLimitOf, scanCostOf, shortlistCostOf } from '../ranking/cost-model.js';
import { Tuner, type RetrievalGoal, type Trial } from '../ranking/tuner.js';
import { fitRestMass } from '../ranking/tuning.js';
import { scanPlan, type RetrievalPlan } from '../ranking/plan.js';

export interface LayerGoal extends RetrievalGoal {
  /** Hashes with a shortlist of this size, whether or not it pays. */
  shortlist?: number;
}

export interface TunedLayer {
  measured: MeasuredRecall;
  plan: RetrievalPlan;
  /** With every neuron signed. */
  signatures: NeuronSignatures;
  /** The mean signatures that a query reads. */
  candidates: number;
}

interface Scan {
  plan: RetrievalPlan;
  signatures: NeuronSignatures;
  /** The shortlist that the samples asked for, which the plan's may pass. */
  needed: number;
  cost: number;
}

interface Choice {
  scan: Scan;
  /** Over the scan's signatures, where tables beat it. */
  byTables?: RetrievalPlan;
  cost: number;
}

const WIDER_TOPS = [2, 4, 8, 16, 24, 32, 40, 50, 64, 100];
const LEAST_SHORTLIST = 48;
/** A scan's shortlist costs at least this share of the scan: little time, for safety on inputs unlike the samples. */
const LEAST_SHORTLIST_SHARE = 0.15;
/** Tables miss more than a scan where inputs stray from the samples, so they must be this much cheaper. */
const LEAST_GAIN_OF_TABLES = 1.2;
const SCREENING_ROWS = 96;
const SCREENING_SLACK = 0.02;
const ROWS_FOR_REST_MASS = 256;
const MOST_BALANCED_BITS = 8192;
export const NO_GAIN = 'hashing would not pay at this width and recall';

/** A third of the samples is held out, and among those about one miss must be allowed. */
export function samplesNeeded(recall: number): number {
  return Math.min(1000, Math.max(60, Math.round(2 / (1 - recall))));
}

/** A bit for each dimension at first, then longer ones. */
function signatureSizes(matrix: Matrix): number[] {
  const sizes = [SIGNATURE_BITS];
  const first = 64 * Math.ceil(matrix.width / 64);
  if (suitsBalancing(matrix) && 2 * first > SIGNATURE_BITS)
    return [first, 2 * first].filter((bits) => bits <= MOST_BALANCED_BITS);
  if (suitsBalancing(matrix)) return [first, SIGNATURE_BITS];
  while (2 * sizes[0] + 64 <= 3 * matrix.width) sizes.unshift(2 * sizes[0] + 64);
  return sizes.reverse();
}

function sign(
  matrix: Matrix,
  { fitting: { vectors, rows } }: SampleParts,
  bits: number,
  seed: number,
): NeuronSignatures {
  const { workspace, count, width } = matrix;
  let signatures: NeuronSignatures;
  if (suitsBalancing(matrix)) {
    signatures = new BalancedSignatures(workspace, count, width, bits, balance(matrix, vectors, rows, bits, seed));
  } else {
    signatures = new NeuronSignatures(workspace, count, width, bits, seed);
    signatures.centre(matrix, vectors, rows);
  }
  signatures.signAll(matrix);
  return signatures;
}

function planFor(signatures: NeuronSignatures, shortlist: number, seed: number): RetrievalPlan {
  return {
    ...scanPlan(shortlist, seed),
    signatureBits: signatures.simHash.bits,
    balanced: signatures instanceof BalancedSignatures,
  };
}

/** Tries signatures of several sizes, each by a scan and under tables, and keeps the cheapest. */
class Search {
  private best?: Choice;

  constructor(
    private readonly matrix: Matrix,
    private readonly parts: SampleParts,
    private readonly goal: RetrievalGoal,
    private readonly truth: SparseBatch,
  ) {}

  through(sizes: number[]): Choice {
    const { matrix, parts, goal } = this;
    for (const bits of sizes) {
      // Twice the bits double the scan's cost, and at best do away with the shortlist's. Tables want bits for their
      // keys.
      if (this.best && bits > SIGNATURE_BITS && this.best.cost < 3 * scanCostOf(this.best.scan.signatures)) break;
      const scan = this.scanBy(sign(matrix, parts, bits, goal.seed));
      const shorter = this.shorterThan(scan);
      const limit = Math.min(
        this.best?.cost ?? Infinity,
        Math.min(scan.cost, shorter?.cost ?? Infinity) / LEAST_GAIN_OF_TABLES,
        costLimitOf(matrix),
      );
      const tables = this.tablesUnder(limit, scan);
      const before = this.best;
      this.consider({ scan, byTables: tables?.plan, cost: (tables ?? scan).cost });
      if (shorter) this.consider({ scan: shorter, cost: shorter.cost });
      if (this.best === before) break;
    }
    return this.best!;
  }

  /** Tables mostly lose, and a few rows are enough to show it. */
  private tablesUnder(limit: number, { plan, signatures, needed }: Scan): Trial | undefined {
    const {
      matrix,
      parts: { tuning },
      goal,
      truth,
    } = this;
    const search = (rows: number, recall: number): Trial | undefined =>
      finish(
        new Tuner(matrix, { ...tuning, rows }, { ...goal, recall }, truth, signatures).beatScan(
          { ...plan, shortlist: needed },
          limit,
        ),
      );
    const isHopeless = tuning.rows > 2 * SCREENING_ROWS && !search(SCREENING_ROWS, goal.recall - SCREENING_SLACK);
    return isHopeless ? undefined : search(tuning.rows, 1 - SHARE_OF_MISSES * (1 - goal.recall));
  }

  private consider(choice: Choice): void {
    const [better, worse] = choice.cost < (this.best?.cost ?? Infinity) ? [choice, this.best] : [this.best, choice];
    this.best = better;
    worse?.scan.signatures.free();
  }

  /** Where the shortlist costs next to nothing, fewer bits and a longer one may be quicker. */
  private shorterThan({ signatures, needed }: Scan): Scan | undefined {
    const bits = 64 * Math.round((signatures.simHash.bits * 2) / 3 / 64);
    const isCheap = 8 * shortlistCostOf(this.matrix, needed) < scanCostOf(signatures);
    return signatures instanceof BalancedSignatures && isCheap && bits < signatures.simHash.bits
      ? this.scanBy(signatures.shortened(bits))
      : undefined;
  }

  private scanBy(signatures: NeuronSignatures): Scan {
    const { matrix, parts, goal, truth } = this;
    const shortlistFor = measureShortlists(signatures, parts.tuning, truth, goal.recall);
    let shortlist = Math.max(
      LEAST_SHORTLIST,
      Math.round((LEAST_SHORTLIST_SHARE * scanCostOf(signatures)) / shortlistCostOf(matrix, 1)),
    );
    const shortlists = [goal.top, ...WIDER_TOPS.filter((top) => top > goal.top && top <= truth.countOf(0))].map(
      (top) => {
        shortlist = Math.max(shortlist, shortlistFor(top));
        return { top, shortlist };
      },
    );
    const plan = { ...planFor(signatures, shortlists[0].shortlist, goal.seed), shortlists };
    const needed = Math.max(LEAST_SHORTLIST, shortlistFor(goal.top));
    return { plan, signatures, needed, cost: scanCostOf(signatures) + shortlistCostOf(matrix, plan.shortlist) };
  }
}

function check(signatures: NeuronSignatures, plan: RetrievalPlan, heldOut: HeldOutRecall): TunedLayer {
  const { vectors, rows } = heldOut.samples;
  const index = indexFor(signatures, plan);
  const lists = new SparseBatch(signatures.workspace.heap);
  lists.resetEvenly(rows, plan.shortlist);
  index.retrieve(vectors, lists, plan.shortlist);
  const candidates = Math.round(
    index.candidateCounts.view.subarray(0, rows).reduce((sum, count) => sum + count) / rows,
  );
  const measured = heldOut.of(lists);
  index.free();
  lists.free();
  return { plan, signatures, candidates, measured };
}

/** The plans worth checking, the cheapest first. Longer shortlists stand by for a plan that the check refutes. */
function* plansOf(matrix: Matrix, scan: Scan, byTables: RetrievalPlan | undefined): Generator<RetrievalPlan> {
  const { plan, signatures } = scan;
  if (byTables) yield byTables;
  for (
    let factor = 1;
    scanCostOf(signatures) + shortlistCostOf(matrix, factor * plan.shortlist) < costLimitOf(matrix);
    factor *= 2
  ) {
    const shortlists = plan.shortlists?.map(({ top, shortlist }) => ({ top, shortlist: factor * shortlist }));
    yield { ...plan, shortlist: factor * plan.shortlist, shortlists };
  }
}

function firstToPass(
  plans: Iterable<RetrievalPlan>,
  signatures: NeuronSignatures,
  heldOut: HeldOutRecall,
  recall: number,
): TunedLayer | undefined {
  for (const plan of plans) {
    const tuned = check(signatures, plan, heldOut);
    if (tuned.measured.recallInterval[1] >= recall) return tuned;
  }
  return undefined;
}

function restMassOf(
  matrix: Matrix,
  { plan, signatures }: TunedLayer,
  samples: SampleQueries,
  exactLogTotals: Float32Array,
): number[] {
  const ranker = new Ranker(matrix.workspace, matrix, plan, signatures);
  const restMass = fitRestMass(
    ranker,
    { ...samples, rows: Math.min(samples.rows, ROWS_FOR_REST_MASS) },
    exactLogTotals,
  );
  ranker.free();
  return restMass;
}

/** The cheapest plan found that reaches the goal, or the reason why the layer should stay dense. */
export function tuneLayer(
  matrix: Matrix,
  parts: SampleParts,
  heldOut: HeldOutRecall,
  goal: LayerGoal,
): TunedLayer | string {
  const sizes = signatureSizes(matrix);
  if (goal.shortlist !== undefined) {
    const bits = suitsBalancing(matrix) ? Math.max(sizes[0], SIGNATURE_BITS) : SIGNATURE_BITS;
    const signatures = sign(matrix, parts, bits, goal.seed);
    return check(signatures, planFor(signatures, goal.shortlist, goal.seed), heldOut);
  }
  if (goal.recall === 1) return 'a recall of 1 takes every neuron';
  if (costLimitOf(matrix) === 0 || 8 * goal.top > matrix.count) return NO_GAIN;
  if (parts.distinct < samplesNeeded(goal.recall)) {
    return (
      `too few samples: a recall of ${goal.recall} takes ${samplesNeeded(goal.recall)} different ones ` +
      `to tune and check, got ${parts.distinct}`
    );
  }
  const exact = new ExactSearch(matrix.workspace, matrix);
  const truth = exact.strongest(parts.tuning.vectors, parts.tuning.rows, Math.max(goal.top, ...WIDER_TOPS));
  const { scan, byTables } = new Search(matrix, parts, goal, truth).through(sizes);
  const tuned = firstToPass(plansOf(matrix, scan, byTables), scan.signatures, heldOut, goal.recall);
  if (tuned) tuned.plan.restMass = restMassOf(matrix, tuned, parts.tuning, exact.logTotals.view.slice());
  else scan.signatures.free();
  exact.free();
  return tuned ?? NO_GAIN;
}
