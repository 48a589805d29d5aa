import { strideOf } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';
import { SparseBatch } from '../weights/sparse-batch.js';
import type { Activation } from './activations.js';
import type { HiddenLayer, Signal } from './layer.js';
import type { NeuronSelector } from './neuron-selector.js';
import type { ScaleFreeAdagrad } from '../weights/scale-free-adagrad.js';
import { SparseProducts } from './sparse-products.js';

/** Above this share of active neurons, SIMD over the zeros beats picking out the rest. */
const MOST_SHARE_TO_PASS_ON = 1 / 8;

/** A hidden layer in which a row computes the neurons that the tables retrieve. The rest output zero. */
export class LshHidden implements HiddenLayer {
  /** The active neurons' outputs, then their gradients. */
  private readonly lists: SparseBatch;
  private readonly outputs: Block<Float32Array>;
  private readonly inputGradients: Block<Float32Array>;
  private readonly sparse: SparseProducts;
  private input: Signal = { vectors: 0, rows: 0 };

  constructor(readonly optimizer: ScaleFreeAdagrad, private readonly activation: Activation, private readonly selector: NeuronSelector) {
    const { heap } = optimizer.matrix.workspace;
    this.lists = new SparseBatch(heap);
    this.outputs = heap.allocate(Float32Array);
    this.inputGradients = heap.allocate(Float32Array);
    this.sparse = new SparseProducts(optimizer);
  }

  forward(input: Signal, step?: number): Signal {
    const { lists, selector } = this, { matrix } = this.optimizer, { vectors, rows, nonZeros } = this.input = input;
    const stride = strideOf(matrix.count), { apply, slope } = this.activation;
    selector.select(vectors, rows, lists, step);
    if (nonZeros) this.sparse.score(lists, nonZeros);
    else matrix.scoreListed(lists, vectors);
    const outputs = this.outputs.reserve(rows * stride).view.fill(0, 0, rows * stride);
    for (let row = 0; row < rows; row++) {
      const ids = lists.idsOf(row), values = lists.valuesOf(row);
      let kept = 0;
      for (let place = 0; place < ids.length; place++) {
        const output = outputs[row * stride + ids[place]] = apply(values[place]);
        // A rectifier that is off has no part in either pass.
        if (output === 0 && slope(0) === 0) continue;
        ids[kept] = ids[place];
        values[kept++] = output;
      }
      lists.spans.view[2 * row + 1] = kept;
    }
    return { vectors: this.outputs.pointer, rows, nonZeros: selector.active <= MOST_SHARE_TO_PASS_ON * matrix.count ? lists : undefined };
  }

  backward(gradients: number): number {
    const { lists, input: { rows, nonZeros } } = this, { matrix } = this.optimizer, stride = strideOf(matrix.count);
    const { pointer } = this.inputGradients.reserve(rows * matrix.stride), { f32 } = matrix.workspace.heap, { slope } = this.activation;
    for (let row = 0; row < rows; row++) {
      const ids = lists.idsOf(row), values = lists.valuesOf(row);
      for (let place = 0; place < ids.length; place++) values[place] = f32[gradients / 4 + row * stride + ids[place]] * slope(values[place]);
    }
    if (nonZeros) this.sparse.sum(lists, nonZeros, pointer);
    else matrix.sumListed(lists, pointer);
    return pointer;
  }

  update(): void {
    const { vectors, nonZeros } = this.input;
    if (nonZeros) this.sparse.step(this.lists, nonZeros);
    else this.optimizer.step(this.lists, vectors);
    this.selector.moved();
  }

  get frame(): Float32Array {
    return this.selector.frame;
  }
}
