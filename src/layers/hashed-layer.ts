import { LiveIndex, type RehashSchedule, type TableOptions } from '../retrieval/live-index.js';
import { SIGNATURE_BITS } from '../retrieval/neuron-signatures.js';
import { strideOf } from '../runtime/core-workspace.js';
import type { Adagrad } from '../weights/adagrad.js';
import { firstIds } from '../weights/row-source.js';
import type { SparseBatch } from '../weights/sparse-batch.js';
import type { Activation } from './activations.js';
import type { Signal, TrainingPass } from './layer.js';
import { RetrievingLayer } from './retrieving-layer.js';
import { SparseProducts } from './sparse-products.js';

export interface HashedSettings {
  /** The neurons that a row computes. */
  active: number;
  activation: Activation;
  seed: number;
  tables?: TableOptions;
}

/** From this share of active neurons up, buckets would hold most of the layer, and reading every signature is quicker. */
const LEAST_SHARE_TO_SCAN = 1 / 32;
/** Above this share of active neurons, SIMD over the zeros beats picking out the rest. */
const MOST_SHARE_TO_PASS_ON = 1 / 8;

/** A hidden neuron that is missed is an error in the output, so hashes are kept fresh: four neurons for each row. */
const hiddenRehashSchedule: RehashSchedule = (step, { neurons, batchRows }) =>
  (step % Math.ceil(neurons / 4 / batchRows) === 0 ? 'all' : 'none');

/** Wider inputs make smaller cosines, which take more bits to tell apart. */
const bitsFor = (width: number): number => SIGNATURE_BITS + 512 * Math.min(3, Math.floor(width / 256));

/**
 * A hidden layer in which a row computes the neurons that the tables retrieve. The rest output zero. In training the
 * tables lag behind the weights. Outside it they are brought up to date first.
 */
export class HashedLayer extends RetrievingLayer {
  /** The active neurons' outputs, then their gradients. */
  private readonly lists = this.batch();
  private readonly outputs = this.floats();
  private readonly inputGradients = this.floats();
  private readonly sparse = new SparseProducts(this.optimizer);
  private upToDate = false;

  constructor(optimizer: Adagrad, private readonly settings: HashedSettings) {
    super(optimizer);
    const { active, seed, tables = {} } = settings, { count, width } = this.matrix;
    if (active === count) return;
    const { family, hashesPerTable, tableCount, rehash = hiddenRehashSchedule } = tables;
    const scans = (family ?? hashesPerTable ?? tableCount) === undefined && active >= LEAST_SHARE_TO_SCAN * count;
    const options = { ...tables, rehash, scans, staticCandidates: active, bits: bitsFor(width) };
    this.tables = this.own(new LiveIndex(optimizer, active, seed, options));
  }

  /** Each row's active neurons, with their outputs before the activation. */
  activeSums(input: Signal, pass?: TrainingPass): SparseBatch {
    this.select(input, pass);
    if (input.nonZeros) this.sparse.score(this.lists, input.nonZeros);
    else this.matrix.scoreListed(this.lists, input.vectors);
    return this.lists;
  }

  forward(input: Signal, pass?: TrainingPass): Signal {
    const { matrix, settings: { active, activation: { apply, slope } } } = this;
    const lists = this.activeSums(this.input = input, pass), { rows } = input, stride = strideOf(matrix.count);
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
    return { vectors: this.outputs.pointer, rows, nonZeros: active <= MOST_SHARE_TO_PASS_ON * matrix.count ? lists : undefined };
  }

  backward(gradients: number): number {
    const { matrix, lists, input: { rows, nonZeros } } = this, stride = strideOf(matrix.count);
    const { pointer } = this.inputGradients.reserve(rows * matrix.stride);
    const { f32 } = matrix.workspace.heap, { slope } = this.settings.activation;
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
    else this.optimizer.stepListed(this.lists, vectors);
    this.moved();
  }

  override moved(): void {
    super.moved();
    this.upToDate = false;
  }

  override invalidate(): void {
    super.invalidate();
    this.upToDate = false;
  }

  private select({ vectors, rows }: Signal, pass?: TrainingPass): void {
    const { tables, lists, settings: { active } } = this;
    if (!tables) {
      const ids = firstIds(active);
      lists.reset(rows, rows * active);
      for (let row = 0; row < rows; row++) lists.ids.view.set(ids, lists.addRow(active));
      lists.values.view.fill(0);
      return;
    }
    lists.resetEvenly(rows, active);
    if (this.plan && !pass) return this.ranker.index!.retrieve(vectors, lists, active);
    if (pass) tables.follow(pass.step, vectors, rows);
    else if (!this.upToDate) tables.rehash('all');
    this.upToDate = !pass;
    tables.retrieve(vectors, lists, active);
  }
}
