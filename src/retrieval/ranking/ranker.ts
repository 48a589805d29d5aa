import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Block } from '../../runtime/heap.js';
import type { RetrievalPlan } from './plan.js';
import { ExactSearch } from './exact-search.js';
import { GradualSigning, type PackedTables } from '../tables/gradual-signing.js';
import type { ReadableMatrix, ScoringMatrix } from '../../weights/matrix.js';
import { NeuronIndex } from '../tables/neuron-index.js';
import { NeuronSignatures } from '../tables/neuron-signatures.js';
import { ROW_GRAIN, SparseBatch } from '../../weights/sparse-batch.js';

function fill(index: NeuronIndex, plan: RetrievalPlan): void {
  index.probeBits = plan.probeBits;
  index.feedbackNeurons = plan.feedbackNeurons;
  index.keyNeurons();
  index.fillTables();
  index.neuronKeys.free();
}

/** With no neuron signed yet. A balanced plan needs `BalancedSignatures` instead. */
export function signaturesFor(
  workspace: CoreWorkspace,
  { count, width }: ScoringMatrix,
  plan: RetrievalPlan,
  frame: Float32Array,
): NeuronSignatures {
  const signatures = new NeuronSignatures(workspace, count, width, plan.signatureBits, plan.seed);
  signatures.frame.view.set(frame);
  return signatures;
}

/** The neurons must be signed. */
export function indexFor(signatures: NeuronSignatures, plan: RetrievalPlan): NeuronIndex {
  const index = new NeuronIndex(signatures, plan);
  fill(index, plan);
  index.chooseStaticCandidates(plan.staticCount);
  return index;
}

/** Answers top-k queries over a layer: through its tables if it has a plan, and otherwise by computing every neuron. */
export class Ranker {
  readonly index?: NeuronIndex;
  /** For each of the last queries, ln Σ e^score over the whole layer: an estimate, unless they were exact. */
  readonly logTotals: Block<Float32Array>;
  /** The exact scores of the last queries' shortlists. */
  readonly shortlists: SparseBatch;
  /**
   * What predicts the softmax mass outside the shortlist: 1, the shortlist's mean score, the log of its mass, and the
   * query's centred length.
   */
  readonly restFeatures = new Float64Array([1, 0, 0, 0]);
  private readonly exact: ExactSearch;
  private readonly best: SparseBatch;
  private readonly signing?: GradualSigning;
  private readonly ownSignatures?: NeuronSignatures;

  /**
   * The tables follow from the weights, the plan and the signatures' `frame`. `packed` only makes the start quicker,
   * as do signatures that are signed already, in place of their frame. Those stay the caller's.
   */
  constructor(
    workspace: CoreWorkspace,
    matrix: ReadableMatrix,
    plan?: RetrievalPlan,
    frame?: Float32Array,
    packed?: PackedTables,
  );
  constructor(workspace: CoreWorkspace, matrix: ScoringMatrix, plan?: RetrievalPlan, signed?: NeuronSignatures);
  constructor(
    private readonly workspace: CoreWorkspace,
    readonly matrix: ScoringMatrix,
    readonly plan?: RetrievalPlan,
    frame?: Float32Array | NeuronSignatures,
    packed?: PackedTables,
  ) {
    this.exact = new ExactSearch(workspace, matrix);
    this.logTotals = this.exact.logTotals;
    this.shortlists = new SparseBatch(workspace.heap);
    this.best = new SparseBatch(workspace.heap);
    if (!plan || !frame) return;
    const signatures = frame instanceof NeuronSignatures ? frame : signaturesFor(workspace, matrix, plan, frame);
    if (signatures !== frame) this.ownSignatures = signatures;
    if (packed) {
      this.index = new NeuronIndex(signatures, plan);
      this.signing = new GradualSigning(this.index, matrix as ReadableMatrix, packed);
      fill(this.index, plan);
    } else {
      this.ownSignatures?.signAll(matrix as ReadableMatrix);
      this.index = indexFor(signatures, plan);
    }
  }

  /** Does now the work that would slow the first queries. */
  warmUp(): void {
    this.signing?.signMore(Infinity);
  }

  /** Each row's `top` neurons and their scores, best first; good until the next call. */
  rank(vectors: number, rows: number, top: number, boosts?: SparseBatch, exact = false): SparseBatch {
    const { index, plan, shortlists, best, logTotals } = this;
    if (!index || !plan || exact || this.neuronsComputed(top) === this.matrix.count)
      return this.exact.strongest(vectors, rows, top, boosts);
    const keep = this.neuronsComputed(top);
    shortlists.resetEvenly(rows, keep);
    index.keyQueries(vectors, rows);
    if (this.signing?.done === false) this.signing.prepareFor(rows, keep, boosts);
    if (this.isWider(top)) index.scan(shortlists, keep, boosts);
    else index.shortlist(shortlists, keep, boosts);
    this.matrix.scoreListed(shortlists, vectors);
    best.resetEvenly(rows, top);
    logTotals.reserve(rows);
    this.workspace.run(
      'bestOfListed',
      rows,
      16 * ROW_GRAIN,
      shortlists.spans.pointer,
      shortlists.ids.pointer,
      shortlists.values.pointer,
      top,
      best.spans.pointer,
      best.ids.pointer,
      best.values.pointer,
      logTotals.pointer,
    );
    const forWidth = (plan.restByWidth ?? 0) * this.wideningOf(top);
    for (let row = 0; row < rows; row++) {
      let logRest = this.measureRest(index, vectors, row) + forWidth;
      for (let feature = 0; feature < this.restFeatures.length; feature++)
        logRest += plan.restMass[feature] * this.restFeatures[feature];
      const logInside = logTotals.view[row];
      logTotals.view[row] = Math.max(logInside, logRest) + Math.log1p(Math.exp(-Math.abs(logInside - logRest)));
    }
    return best;
  }

  /** How many neurons a query for the `top` best computes. */
  neuronsComputed(top: number): number {
    const { plan } = this;
    const needed = this.isWider(top) ? plan?.shortlists?.find((measured) => measured.top >= top) : plan;
    const keep = Math.max(needed?.shortlist ?? Infinity, 3 * top);
    return keep < this.matrix.count / 2 ? keep : this.matrix.count;
  }

  /** The log of how many times the usual shortlist a query for the `top` best has. */
  wideningOf(top: number): number {
    return Math.log(Math.max(1, (3 * top) / this.plan!.shortlist));
  }

  /**
   * Sets `restFeatures` for one of the last queries. Scores are taken less the mean neuron's output, which it returns.
   */
  measureRest({ signatures }: NeuronIndex, vectors: number, row: number): number {
    const { shortlists, restFeatures } = this,
      scores = shortlists.values.view,
      count = shortlists.countOf(row);
    const baseline = signatures.meanOutput(vectors, row);
    let sum = 0;
    for (let at = shortlists.startOf(row), end = at + count; at < end; at++) sum += scores[at];
    restFeatures[1] = sum / count - baseline;
    restFeatures[2] = this.logTotals.view[row] - baseline;
    restFeatures[3] = signatures.queryNormOf(row);
    return baseline;
  }

  free(): void {
    for (const part of [this.index, this.ownSignatures, this.exact, this.shortlists, this.best]) part?.free();
  }

  private isWider(top: number): boolean {
    return top > (this.plan?.shortlists?.[0].top ?? top);
  }
}
