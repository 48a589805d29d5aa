import type { LiveIndex } from '../retrieval/ranking/live-index.js';
import { Ranker } from '../retrieval/ranking/ranker.js';
import type { RetrievalPlan } from '../retrieval/ranking/plan.js';
import { neutralFrame } from '../retrieval/ranking/untuned.js';
import { Layer } from './layer.js';

/** A layer that may find its strongest neurons by hashing: through `tables` in training, and a `ranker` outside it. */
export abstract class RetrievingLayer extends Layer {
  /** Absent where nothing is retrieved. */
  tables?: LiveIndex;
  /** A tuned retrieval. It fits one set of weights, so training drops it. */
  plan?: RetrievalPlan;
  /** What a balanced plan has for a frame. Set it before the state is first read. */
  planes?: Float32Array;
  private cachedRanker?: Ranker;

  /** The centres and scales for hashing: a view. */
  get frame(): Float32Array {
    return this.tables?.index.signatures.frame.view ?? neutralFrame(this.matrix);
  }

  /** It follows from the weights and the frame alone, so that a saved layer answers as the live one does. */
  get ranker(): Ranker {
    const { matrix, plan } = this;
    return (this.cachedRanker ??= new Ranker(
      matrix.workspace,
      matrix,
      plan ?? this.untunedPlan(),
      plan?.balanced ? this.planes : this.frame.slice(),
    ));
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
    this.cachedRanker = undefined;
  }
}
