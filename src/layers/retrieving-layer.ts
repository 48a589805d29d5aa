import type { LiveIndex } from '../retrieval/ranking/live-index.js';
import { Ranker } from '../retrieval/ranking/ranker.js';
import type { RetrievalPlan } from '../retrieval/ranking/plan.js';
import { neutralFrame } from '../retrieval/ranking/untuned.js';
import { BalancedSignatures } from '../retrieval/tables/balanced-signatures.js';
import { Layer } from './layer.js';

/** A layer that may find its strongest neurons by hashing: through `tables` in training, and a `ranker` outside it. */
export abstract class RetrievingLayer extends Layer {
  /** Absent where nothing is retrieved. */
  tables?: LiveIndex;
  /** A tuned retrieval. It fits one set of weights, so training drops it. */
  plan?: RetrievalPlan;
  /** A balanced plan hashes by these planes, in place of `frame`. Set them before `state` is first called. */
  planes?: Float32Array;
  private cachedRanker?: Ranker;
  private balanced?: BalancedSignatures;

  /** The centres and scales for hashing: a view. */
  get frame(): Float32Array {
    return this.tables?.index.signatures.frame.view ?? neutralFrame(this.matrix);
  }

  /** Built from the weights and the frame alone, so that a saved layer answers as the live one does. */
  get ranker(): Ranker {
    if (this.cachedRanker) return this.cachedRanker;
    const { matrix, plan = this.untunedPlan() } = this;
    const { workspace, count, width } = matrix;
    if (!plan?.balanced) return (this.cachedRanker = new Ranker(workspace, matrix, plan, this.frame.slice()));
    this.balanced = new BalancedSignatures(workspace, count, width, plan.signatureBits, this.planes!);
    this.balanced.signAll(matrix);
    return (this.cachedRanker = new Ranker(workspace, matrix, plan, this.balanced));
  }

  override state(): Record<string, Float32Array> {
    return { frame: this.frame, ...(this.planes && { planes: this.planes }), ...super.state() };
  }

  override moved(): void {
    this.plan = undefined;
    this.dropRanker();
  }

  override invalidate(): void {
    super.invalidate();
    this.tables?.invalidate();
    this.dropRanker();
  }

  override free(): void {
    super.free();
    this.dropRanker();
  }

  protected untunedPlan(): RetrievalPlan | undefined {
    return undefined;
  }

  protected dropRanker(): void {
    this.cachedRanker?.free();
    this.balanced?.free();
    this.cachedRanker = this.balanced = undefined;
  }
}
