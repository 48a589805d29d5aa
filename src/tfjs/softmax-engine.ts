import { FullSoftmax } from '../layers/full-softmax.js';
import { neutralFrame, scanningRanker } from '../retrieval/untuned.js';
import { LabelTally } from '../layers/label-tally.js';
import { SOFTMAX_STEPS } from '../weights/scale-free-adagrad.js';
import { defaultRehashSchedule } from '../retrieval/live-index.js';
import type { PackedLabels } from '../weights/packed-rows.js';
import { PhaseTimer } from '../layers/phase-timer.js';
import { batchesOf, firstIds } from '../weights/row-source.js';
import { SampledSoftmax } from '../layers/sampled-softmax.js';
import { lshSampler, resolveSampler } from '../layers/samplers/built-in.js';
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { KernelEngine, type KernelSettings, type RowGradient } from './kernel-engine.js';
import { arrayMirror } from './matrix-mirrors.js';
import type { Mirror } from './mirrored-weight.js';

/** Each row's `top` classes, best first, with their probabilities. */
export interface Ranking {
  ids: Float32Array;
  probabilities: Float32Array;
}

/** The exact loss holds the logits of this many rows at once. */
const EXACT_ROWS = 8;

/** The engine of `lshSoftmax`. */
export class SoftmaxEngine extends KernelEngine {
  readonly state: Mirror[];
  private readonly sampled: SampledSoftmax;
  private readonly full: FullSoftmax;
  private readonly tally: LabelTally;
  /** Whether the tables were filled for a layer that is frozen: they then stay as they are, and so does the frame. */
  private frozen = false;

  constructor(workspace: CoreWorkspace, settings: KernelSettings) {
    super(workspace, settings, SOFTMAX_STEPS);
    const { units, active, seed } = settings, timer = new PhaseTimer();
    // A uniform tail of every neuron is the full softmax.
    const sampler = active < units
      ? lshSampler({ rehash: (step, layer) => (this.frozen ? 'none' : defaultRehashSchedule(step, layer)) })
      : resolveSampler('uniform');
    this.sampled = new SampledSoftmax(this.optimizer, { sampler, negatives: active, labelCounts: new Float32Array(units).fill(1), seed }, timer);
    if (active === units) this.sampled.gradientFloor = 0;
    this.full = new FullSoftmax(this.optimizer, timer);
    this.tally = new LabelTally(units, sampler);
    this.frame.set(neutralFrame(this.matrix));
    this.state = [...this.stateMirrors(), arrayMirror('labelCounts', () => this.tally.counts)];
  }

  get frame(): Float32Array {
    return this.sampled.tables?.index.signatures.frame.view ?? neutralFrame(this.matrix);
  }

  /** Each row's sampled loss, and its gradient. */
  sampledLoss(inputs: Float32Array, labels: PackedLabels, learns: boolean): { losses: Float32Array; gradients: RowGradient[] } {
    const { sampled } = this, { lists } = sampled, rows = firstIds(inputs.length / this.matrix.width);
    if (learns) this.dropRanker();
    else if (!this.frozen) sampled.tables?.rehash('all');
    this.frozen = !learns;
    this.tally.add(labels, learns ? rows : [], sampled);
    sampled.forward(this.load(inputs), labels, rows, this.passes++);
    return {
      losses: sampled.losses.view.slice(0, rows.length),
      gradients: Array.from(rows, (row) => ({ ids: lists.idsOf(row).slice(), values: lists.valuesOf(row).slice() })),
    };
  }

  /** Each row's loss over every class. */
  exactLoss(inputs: Float32Array, labels: PackedLabels): Float32Array {
    const losses = new Float32Array(inputs.length / this.matrix.width), vectors = this.load(inputs);
    for (const rows of batchesOf(firstIds(losses.length), EXACT_ROWS)) {
      this.full.forward(vectors + 4 * rows[0] * this.matrix.stride, labels, rows);
      losses.set(this.full.losses.view.subarray(0, rows.length), rows[0]);
    }
    return losses;
  }

  rank(inputs: Float32Array, top: number, exact: boolean): Ranking {
    const { matrix, settings: { active, seed } } = this, rows = inputs.length / matrix.width;
    const ranker = this.ranker(() => scanningRanker(matrix, this.frame.slice(), active, seed));
    const best = ranker.rank(this.load(inputs), rows, top, undefined, exact);
    const ids = new Float32Array(rows * top), probabilities = new Float32Array(rows * top);
    for (let row = 0; row < rows; row++) {
      ids.set(best.idsOf(row), row * top);
      probabilities.set(best.valuesOf(row).map((logit) => Math.min(1, Math.exp(logit - ranker.logTotals.view[row]))), row * top);
    }
    return { ids, probabilities };
  }

  /** The classes of `rank`, through the tables as training has them: no step can afford to hash every neuron again. */
  rankInTraining(inputs: Float32Array, top: number): Float32Array {
    const { lists, matrix, sampled: { tables } } = this, rows = inputs.length / matrix.width;
    if (!tables) return this.rank(inputs, top, true).ids;
    const keep = Math.min(matrix.count, Math.max(32, 3 * top)), vectors = this.load(inputs), ids = new Float32Array(rows * top);
    lists.resetEvenly(rows, keep);
    tables.retrieve(vectors, lists, keep);
    matrix.scoreListed(lists, vectors);
    for (let row = 0; row < rows; row++) {
      const logits = lists.valuesOf(row), listed = lists.idsOf(row);
      ids.set(firstIds(keep).sort((a, b) => logits[b] - logits[a]).subarray(0, top).map((place) => listed[place]), row * top);
    }
    return ids;
  }

  override invalidate(): void {
    super.invalidate();
    this.sampled.tables?.invalidate();
    this.tally.restart();
    this.frozen = false;
  }
}
