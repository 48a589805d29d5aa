import { ScaleFreeAdagrad, type ScaleFreeSettings } from '../weights/scale-free-adagrad.js';
import { Matrix } from '../weights/matrix.js';
import { Ranker, type RetrievalPlan } from '../retrieval/ranker.js';
import { SparseBatch } from '../weights/sparse-batch.js';
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';
import type { Engine } from './engine-layer.js';
import { arrayMirror, kernelMirror, pad, unpad } from './matrix-mirrors.js';
import type { Mirror } from './mirrored-weight.js';

export interface KernelSettings {
  units: number;
  width: number;
  useBias: boolean;
  active: number;
  seed: number;
  plan?: RetrievalPlan;
}

/** One row's gradient for the outputs of some neurons. A pass keeps these outside the heap, where nothing need free them. */
export interface RowGradient {
  ids: Uint32Array;
  values: Float32Array;
}

/** What the engines of `lshDense` and `lshSoftmax` share: a kernel and biases with sparse gradients. */
export abstract class KernelEngine implements Engine {
  readonly matrix: Matrix;
  readonly parameters: Mirror[];
  abstract readonly state: Mirror[];
  /** The retrieval that `sparsify` tuned. It fits one set of weights, so training drops it. */
  plan?: RetrievalPlan;
  protected readonly optimizer: ScaleFreeAdagrad;
  protected readonly lists: SparseBatch;
  /** Training passes so far. */
  protected passes = 0;
  private readonly vectors: Block<Float32Array>;
  private cachedRanker?: Ranker;

  constructor(workspace: CoreWorkspace, protected readonly settings: KernelSettings, steps: ScaleFreeSettings) {
    const matrix = this.matrix = new Matrix(workspace, settings.units, settings.width, settings.useBias);
    this.parameters = [kernelMirror(matrix), ...(settings.useBias ? [arrayMirror('bias', () => matrix.biases.view)] : [])];
    this.plan = settings.plan;
    this.optimizer = new ScaleFreeAdagrad(matrix, steps);
    this.lists = new SparseBatch(workspace.heap);
    this.vectors = workspace.heap.allocate(Float32Array);
  }

  /** The centres and scales for hashing: a view. */
  abstract get frame(): Float32Array;

  invalidate(): void {
    this.optimizer.restart();
    this.dropRanker();
  }

  /** Copies input rows into the heap, and returns their address. */
  load(inputs: Float32Array): number {
    const { matrix, vectors } = this;
    pad(matrix, inputs, vectors.reserve(inputs.length / matrix.width * matrix.stride).pointer);
    return vectors.pointer;
  }

  inputGradient(gradients: RowGradient[]): Float32Array {
    const { matrix, vectors } = this;
    matrix.sumListed(this.list(gradients, 1), vectors.reserve(gradients.length * matrix.stride).pointer);
    return unpad(matrix, vectors.pointer, gradients.length);
  }

  step(inputs: Float32Array, gradients: RowGradient[], rateScale: number): void {
    this.optimizer.rateScale = rateScale;
    // tfjs averages a loss over the batch, and the engine sums it: a short last batch must not weigh more.
    this.optimizer.step(this.list(gradients, gradients.length), this.load(inputs));
    this.plan = undefined;
    this.dropRanker();
  }

  protected stateMirrors(): Mirror[] {
    return [arrayMirror('frame', () => this.frame), arrayMirror('accumulators', () => this.optimizer.accumulators.view)];
  }

  /** The tuned ranker if there is a plan, or else the `untuned` one; kept until the weights change. */
  protected ranker(untuned?: () => Ranker): Ranker {
    return this.cachedRanker ??= !this.plan && untuned ? untuned() : new Ranker(this.matrix.workspace, this.matrix, this.plan, this.frame.slice());
  }

  protected dropRanker(): void {
    this.cachedRanker?.free();
    this.cachedRanker = undefined;
  }

  private list(gradients: RowGradient[], factor: number): SparseBatch {
    const { lists } = this;
    lists.reset(gradients.length, gradients.reduce((sum, { ids }) => sum + ids.length, 0));
    const listed = lists.values.view;
    for (const { ids, values } of gradients) {
      const start = lists.addRow(ids.length);
      lists.ids.view.set(ids, start);
      for (let at = 0; at < values.length; at++) listed[start + at] = factor * values[at];
    }
    return lists;
  }
}
