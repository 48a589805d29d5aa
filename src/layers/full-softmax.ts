import type { Block } from '../runtime/heap.js';
import type { Adagrad } from '../weights/adagrad.js';
import { listLabels, meanOf, type OutputLoss } from './output-layer.js';
import type { PackedLabels } from '../weights/packed-rows.js';
import type { PhaseTimer } from './phase-timer.js';
import { SparseBatch } from '../weights/sparse-batch.js';

/** The softmax over every neuron: three matrix products a step. */
export class FullSoftmax implements OutputLoss {
  readonly activeNeurons: number;
  private readonly labels: SparseBatch;
  /** The logits, then their gradients. */
  private readonly scores: Block<Float32Array>;
  readonly losses: Block<Float32Array>;

  constructor(private readonly optimizer: Adagrad, private readonly timer: PhaseTimer) {
    const { heap } = optimizer.matrix.workspace;
    this.activeNeurons = optimizer.matrix.count;
    this.labels = new SparseBatch(heap);
    this.scores = heap.allocate(Float32Array);
    this.losses = heap.allocate(Float32Array);
  }

  forward(vectors: number, labels: PackedLabels, chosen: ArrayLike<number>): number {
    const { matrix } = this.optimizer, rows = chosen.length, { spans, ids, values } = this.labels;
    listLabels(this.labels, labels, chosen, 0);
    this.losses.reserve(rows);
    matrix.scoreAll(vectors, rows, this.scores.reserve(rows * matrix.count).pointer);
    this.timer.ended('score');
    matrix.workspace.run('softmaxFull', rows, Math.ceil(8192 / matrix.count), spans.pointer, ids.pointer, values.pointer,
      this.scores.pointer, matrix.count, this.losses.pointer);
    this.timer.ended('softmax');
    return meanOf(this.losses, rows);
  }

  backward(gradients: number): void {
    this.optimizer.matrix.sumAll(this.scores.pointer, this.labels.rows, gradients);
  }

  update(vectors: number): void {
    this.optimizer.stepAll(this.scores.pointer, this.labels.rows, vectors);
  }

  free(): void {
    for (const part of [this.labels, this.scores, this.losses]) part.free();
  }
}
