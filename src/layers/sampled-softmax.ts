import { scanPlan, type RetrievalPlan } from '../retrieval/ranking/plan.js';
import { checkInteger } from '../runtime/checks.js';
import { deriveSeed } from '../runtime/random.js';
import type { Adagrad } from '../weights/adagrad.js';
import { firstIds } from '../weights/row-source.js';
import { ROW_GRAIN } from '../weights/sparse-batch.js';
import type { TrainingPass } from './layer.js';
import { OutputLayer } from './output-layer.js';
import type { PhaseTimer } from './phase-timer.js';
import { attachSampler, sampledBatch } from './samplers/attach.js';
import { defaultPicks, type Picker, type SampledBatch, type Sampler } from './samplers/sampler.js';
import { Tail } from './samplers/tail.js';

export interface Sampling {
  sampler: Sampler;
  /** Neurons a row computes besides its labels. */
  negatives: number;
  gradientFloor?: number;
}

export interface SamplingSettings extends Sampling {
  /** How many training rows have each label. Without it, the layer counts them as they come. */
  labelCounts?: ArrayLike<number>;
  seed: number;
  /** Seeds the signatures that prediction uses. Default: `seed`. */
  rankerSeed?: number;
}

/** Added to each label's count, so that a label not yet seen can be drawn into the tail. */
const UNSEEN_ROWS = 0.5;

/** The softmax over a row's active set: its labels, the neurons picked for it, and the batch's random tail. */
export class SampledSoftmax extends OutputLayer {
  /** Smaller gradients are rounded at random to 0 or to this, without bias. Most neurons then need no update. */
  gradientFloor: number;
  tail: Tail;
  /** Called when a batch's lists hold its labels and picks, for diagnostics. */
  observe?: (batch: SampledBatch) => void;
  private readonly picks: number;
  private readonly picker?: Picker;
  private readonly labelCounts = this.own(this.matrix.workspace.heap.allocate(Uint32Array));
  private readonly tailScores = this.floats();
  private labelsUntilNewTail = 0;
  private frozen = false;

  constructor(
    optimizer: Adagrad,
    private readonly settings: SamplingSettings,
    timer?: PhaseTimer,
  ) {
    super(optimizer, timer);
    const { matrix } = this,
      { sampler, seed, labelCounts } = settings;
    const negatives = Math.min(settings.negatives, matrix.count);
    const picks = sampler.attach ? checkInteger('picks', (sampler.picks ?? defaultPicks)(negatives), 0, negatives) : 0;
    this.picks = picks;
    this.gradientFloor = settings.gradientFloor ?? 0.01;
    this.tail = this.tailFor(negatives - picks, (id) => labelCounts?.[id] ?? 1);
    this.picker = picks > 0 ? attachSampler(sampler, optimizer, picks, seed) : undefined;
    this.tables = this.picker?.tables;
  }

  /** A frozen layer passes gradients down, but keeps its tables, its frame and its counts as they are. */
  freeze(frozen: boolean): void {
    if (frozen && !this.frozen) this.tables?.rehash('all');
    if (!frozen) this.dropRanker();
    this.frozen = frozen;
  }

  backward(): number {
    const { pointer } = this.inputGradients.reserve(this.input.rows * this.matrix.stride);
    this.matrix.sumListed(this.lists, pointer);
    return pointer;
  }

  update(): void {
    this.step(this.lists, this.input.vectors);
  }

  /** Each row's `top` neurons by the training tables, which lag behind the weights but cost no rehashing. */
  roughBest(vectors: number, rows: number, top: number): Uint32Array[] {
    const { lists, matrix, tables } = this,
      keep = Math.min(matrix.count, Math.max(32, 3 * top));
    lists.resetEvenly(rows, keep);
    tables!.retrieve(vectors, lists, keep);
    matrix.scoreListed(lists, vectors);
    return Array.from({ length: rows }, (_, row) => {
      const logits = lists.valuesOf(row),
        listed = lists.idsOf(row);
      return firstIds(keep)
        .sort((a, b) => logits[b] - logits[a])
        .subarray(0, top)
        .map((place) => listed[place]);
    });
  }

  override invalidate(): void {
    super.invalidate();
    this.labelsUntilNewTail = 0;
    this.frozen = false;
  }

  override free(): void {
    super.free();
    this.tail.free();
    this.picker?.free?.();
  }

  /** Prediction hashes by the training tables' frame. Without those tables it computes every neuron. */
  protected override untunedPlan(): RetrievalPlan | undefined {
    const { negatives, seed, rankerSeed = seed } = this.settings;
    return this.tables && 2 * negatives < this.matrix.count ? scanPlan(negatives, rankerSeed) : undefined;
  }

  protected computeLosses(pass: TrainingPass): void {
    const { lists, timer, matrix } = this;
    const { vectors, rows } = this.input;
    const { seed } = this.settings;
    const { step } = pass;
    this.listLabels(pass, this.picks + this.tail.size);
    const labelCounts = this.labelCounts.reserve(rows).view;
    for (let row = 0; row < rows; row++) labelCounts[row] = lists.countOf(row);
    if (!this.settings.labelCounts) this.countLabels();
    if (!this.frozen) this.tables?.follow(step, vectors, rows);
    timer.ended('rehash');
    const { tail } = this,
      batch = sampledBatch(matrix, { step, vectors, lists }, this.picks, (row) => this.labelCounts.view[row]);
    this.picker?.pick(batch);
    tail.draw(deriveSeed(seed, 2 * step));
    this.activeNeurons = lists.entries / rows + tail.count;
    timer.ended('retrieve');
    this.observe?.(batch);
    timer.start();
    matrix.scoreListed(lists, vectors);
    matrix.scoreShared(tail.ids.pointer, tail.count, vectors, rows, this.tailScores.reserve(rows * tail.size).pointer);
    timer.ended('score');
    matrix.workspace.run(
      `${this.loss}Sampled`,
      rows,
      2 * ROW_GRAIN,
      ...lists.pointers,
      this.labelCounts.pointer,
      tail.ids.pointer,
      tail.count,
      tail.slots.pointer,
      tail.corrections.pointer,
      this.tailScores.pointer,
      this.gradientFloor,
      deriveSeed(seed, 2 * step + 1),
      this.losses.pointer,
    );
    timer.ended('softmax');
  }

  private tailFor(size: number, rowsOf: (id: number) => number): Tail {
    const { sampler, seed } = this.settings,
      { count, workspace } = this.matrix;
    return new Tail(
      workspace.heap,
      new Float64Array(count).map((_, id) => sampler.tailWeight(rowsOf(id))),
      size,
      seed,
    );
  }

  /** Counts the batch's labels, and rebuilds the tail each time that the total has doubled. */
  private countLabels(): void {
    const { seenLabels, lists } = this;
    for (let row = 0; row < lists.rows && !this.frozen; row++) {
      for (const label of lists.idsOf(row)) seenLabels[label]++;
      this.labelsUntilNewTail -= lists.countOf(row);
    }
    if (this.labelsUntilNewTail > 0) return;
    const tail = this.tailFor(this.tail.size, (id) => seenLabels[id] + UNSEEN_ROWS);
    this.tail.free();
    this.tail = tail;
    this.labelsUntilNewTail = Math.max(
      seenLabels.length / 8,
      seenLabels.reduce((sum, rows) => sum + rows),
    );
  }
}
