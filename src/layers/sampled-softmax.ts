import { checkInteger } from '../runtime/checks.js';
import type { Block } from '../runtime/heap.js';
import { deriveSeed } from '../runtime/random.js';
import type { Adagrad } from '../weights/adagrad.js';
import type { LiveIndex } from '../retrieval/live-index.js';
import { listLabels, meanOf, type OutputLoss } from './output-layer.js';
import type { PackedLabels } from '../weights/packed-rows.js';
import type { PhaseTimer } from './phase-timer.js';
import { defaultPicks, type Picker, type SampledBatch, type Sampler } from './samplers/sampler.js';
import { Tail } from './samplers/tail.js';
import { ROW_GRAIN, SparseBatch } from '../weights/sparse-batch.js';

export interface SamplingSettings {
  sampler: Sampler;
  /** Neurons a row computes besides its labels. */
  negatives: number;
  /** How many training rows have each label. */
  labelCounts: ArrayLike<number>;
  seed: number;
}

/** The softmax over a row's active set: its labels, the neurons picked for it, and the batch's random tail. */
export class SampledSoftmax implements OutputLoss {
  activeNeurons = 0;
  /** Smaller gradients are dropped or raised to this, at random and without bias: most neurons then need no update. */
  gradientFloor = 0.01;
  tail: Tail;
  /** Called when a batch's lists hold its labels and picks, for diagnostics. */
  observe?: (batch: SampledBatch) => void;
  /** After `forward`, each row's gradient for its logits, and its loss. */
  readonly lists: SparseBatch;
  readonly losses: Block<Float32Array>;
  private readonly picks: number;
  private readonly picker?: Picker;
  private readonly seed: number;
  private readonly labelCounts: Block<Uint32Array>;
  private readonly tailScores: Block<Float32Array>;

  constructor(private readonly optimizer: Adagrad, settings: SamplingSettings, private readonly timer: PhaseTimer) {
    const { matrix } = optimizer, { heap } = matrix.workspace, { sampler, seed } = settings;
    const negatives = Math.min(settings.negatives, matrix.count);
    const picks = this.picks = sampler.attach ? checkInteger('picks', (sampler.picks ?? defaultPicks)(negatives), 0, negatives) : 0;
    const weights = new Float64Array(matrix.count).map((_, id) => sampler.tailWeight(settings.labelCounts[id]));
    this.seed = seed;
    this.tail = new Tail(heap, weights, negatives - picks, seed);
    this.lists = new SparseBatch(heap);
    this.labelCounts = heap.allocate(Uint32Array);
    this.tailScores = heap.allocate(Float32Array);
    this.losses = heap.allocate(Float32Array);
    this.picker = picks === 0 ? undefined : sampler.attach?.({
      neurons: matrix.count, width: matrix.width, picks, seed, optimizer,
      weights: (neuron) => matrix.row(neuron),
      bias: (neuron) => matrix.biases.view[neuron] ?? 0,
    });
  }

  get tables(): LiveIndex | undefined {
    return this.picker?.tables;
  }

  /** Draws the tail by new weights, one a neuron: for callers that learn how frequent the labels are as they go. */
  reweighTail(weights: Float64Array): void {
    const tail = new Tail(this.optimizer.matrix.workspace.heap, weights, this.tail.size, this.seed);
    this.tail.free();
    this.tail = tail;
  }

  forward(vectors: number, labels: PackedLabels, chosen: ArrayLike<number>, step: number): number {
    const { lists, tail, timer } = this, { matrix } = this.optimizer, rows = chosen.length;
    listLabels(lists, labels, chosen, this.picks + tail.size);
    const labelCounts = this.labelCounts.reserve(rows).view;
    for (let row = 0; row < rows; row++) labelCounts[row] = lists.countOf(row);
    this.tables?.follow(step, vectors, rows);
    timer.ended('rehash');
    const batch = this.viewOf(vectors, step);
    this.picker?.pick(batch);
    tail.draw(deriveSeed(this.seed, 2 * step));
    this.activeNeurons = lists.entries / rows + tail.count;
    timer.ended('retrieve');
    this.observe?.(batch);
    timer.start();
    matrix.scoreListed(lists, vectors);
    matrix.scoreShared(tail.ids.pointer, tail.count, vectors, rows, this.tailScores.reserve(rows * tail.size).pointer);
    timer.ended('score');
    this.losses.reserve(rows);
    matrix.workspace.run('softmaxSampled', rows, 2 * ROW_GRAIN, lists.spans.pointer, lists.ids.pointer, lists.values.pointer,
      this.labelCounts.pointer, tail.ids.pointer, tail.count, tail.slots.pointer, tail.corrections.pointer, this.tailScores.pointer,
      this.gradientFloor, deriveSeed(this.seed, 2 * step + 1), this.losses.pointer);
    timer.ended('softmax');
    return meanOf(this.losses, rows);
  }

  backward(gradients: number): void {
    this.optimizer.matrix.sumListed(this.lists, gradients);
  }

  update(vectors: number): void {
    this.optimizer.stepListed(this.lists, vectors);
  }

  free(): void {
    for (const part of [this.tail, this.lists, this.labelCounts, this.tailScores, this.losses]) part.free();
    this.picker?.free?.();
  }

  private viewOf(vectors: number, step: number): SampledBatch {
    const { lists, labelCounts, picks } = this, { workspace, stride, width, count } = this.optimizer.matrix;
    return {
      step, vectors, lists, rows: lists.rows,
      hidden: (row) => workspace.heap.f32.subarray(vectors / 4 + row * stride, vectors / 4 + row * stride + width),
      labels: (row) => lists.idsOf(row).subarray(0, labelCounts.view[row]),
      activate(row, neurons) {
        const active = new Set(lists.idsOf(checkInteger('row', row, 0, lists.rows - 1)));
        for (const neuron of neurons) {
          if (active.size >= labelCounts.view[row] + picks) return;
          if (!active.has(checkInteger('neuron', neuron, 0, count - 1))) lists.append(row, neuron, 0);
          active.add(neuron);
        }
      },
    };
  }
}
