import { LiveIndex } from '../retrieval/ranking/live-index.js';
import { strideOf } from '../runtime/core-workspace.js';
import type { NumberArray } from '../runtime/heap.js';
import type { Adagrad } from '../weights/adagrad.js';
import { fillEvenly } from '../weights/initial-weights.js';
import { sumOfSquares } from '../weights/input-centring.js';
import { firstIds } from '../weights/row-source.js';
import type { SparseBatch } from '../weights/sparse-batch.js';
import { RELU } from './forward/activations.js';
import { rectify } from './forward/hashed-pass.js';
import type { Stage } from './forward/stage.js';
import { hiddenTables } from './hidden-tables.js';
import type { Signal, TrainingPass } from './layer.js';
import { RetrievingLayer } from './retrieving-layer.js';
import { attachSampler, sampledBatch } from './samplers/attach.js';
import type { Picker } from './samplers/sampler.js';
import { SparseProducts } from './sparse-products.js';

/** Above this share of active neurons, the next layer is quicker on the wide vector than on lists. */
const MOST_SHARE_TO_PASS_ON = 1 / 8;

/**
 * A hidden layer in which a row computes the neurons that the tables retrieve. The rest output zero. In training the
 * tables lag behind the weights. Outside it they are brought up to date first.
 */
export class HashedLayer extends RetrievingLayer {
  /** The active neurons' outputs, then their gradients. */
  readonly lists = this.batch();
  /** The activation's derivative, at the place of each listed value. */
  readonly slopes = this.floats();
  /** Of the last training pass's sums, without the shared neurons'. Only in a layer that has such neurons. */
  retrievedSums = { mean: 0, deviation: 0 };
  private readonly retrieved = this.own(this.matrix.workspace.heap.allocate(Uint8Array, this.matrix.count));
  private readonly outputs = this.floats();
  private readonly inputGradients = this.floats();
  private readonly sparse = new SparseProducts(this.optimizer);
  private readonly picker?: Picker;
  private lastStep = 0;
  private upToDate = false;
  /** 1 if the tables were last filled outside training, perhaps from other weights such as their average. */
  private readonly filledOutsideTraining = new Uint8Array(1);

  constructor(
    optimizer: Adagrad,
    private readonly stage: Stage,
  ) {
    super(optimizer);
    const { active, units, seed, sampler } = stage;
    if (sampler) {
      this.picker = attachSampler(sampler, optimizer, active, seed);
      this.tables = this.picker.tables;
    } else if (active < units) this.tables = this.own(new LiveIndex(optimizer, active, seed, hiddenTables(stage)));
  }

  /** Glorot's variance falls as a layer widens, until one step changes a neuron's hash. A compact layer limits that. */
  drawWeights(seed: number): void {
    const { kind, inputs, units } = this.stage;
    fillEvenly(this.matrix, seed, kind === 'compact' ? 16 * inputs : units);
  }

  /** Each row's active neurons, with their outputs before the activation. */
  activeSums(input: Signal, pass?: TrainingPass): SparseBatch {
    this.select(input, pass);
    if (input.nonZeros) this.sparse.score(this.lists, input.nonZeros);
    else this.matrix.scoreListed(this.lists, input.vectors);
    return this.lists;
  }

  /** The share of the neurons that no training row has retrieved, and that so have not learnt. */
  get neverRetrieved(): number {
    return this.retrieved.view.reduce((count, seen) => count + 1 - seen, 0) / this.matrix.count;
  }

  forward(input: Signal, pass?: TrainingPass): Signal {
    const { kind, active, units } = this.stage;
    const { rows } = input;
    const stride = strideOf(units);
    const lists = this.activeSums((this.input = input), pass);
    if (pass && this.stage.shared) this.measureRetrieved(this.stage.shared);
    this.activate(pass !== undefined);
    if (kind === 'compact') return { vectors: 0, rows, nonZeros: lists };
    const outputs = this.outputs.reserve(rows * stride).view.fill(0, 0, rows * stride),
      ids = lists.ids.view,
      values = lists.values.view;
    for (let row = 0; row < rows; row++) {
      for (let at = lists.startOf(row), end = at + lists.countOf(row); at < end; at++)
        outputs[row * stride + ids[at]] = values[at];
    }
    return {
      vectors: this.outputs.pointer,
      rows,
      nonZeros: active <= MOST_SHARE_TO_PASS_ON * units ? lists : undefined,
    };
  }

  backward(gradients: number): number {
    this.takeGradients(gradients);
    return this.passBack();
  }

  /** The part of `backward` that `update` needs. */
  takeGradients(gradients: number): void {
    const { matrix, lists } = this;
    const compact = this.stage.kind === 'compact';
    const stride = strideOf(matrix.count);
    const { f32 } = matrix.workspace.heap,
      ids = lists.ids.view,
      values = lists.values.view,
      slopes = this.slopes.view;
    const first = gradients / 4;
    for (let row = 0; row < lists.rows; row++) {
      for (let at = lists.startOf(row), end = at + lists.countOf(row); at < end; at++) {
        values[at] = slopes[at] * f32[first + (compact ? at : row * stride + ids[at])];
      }
    }
  }

  /** The rest of `backward`: the gradient of the input. */
  passBack(): number {
    const { matrix, lists } = this;
    const { rows, nonZeros } = this.input;
    const { pointer } = this.inputGradients.reserve(rows * matrix.stride);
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

  override trainingState(): Record<string, NumberArray> {
    return {
      ...super.trainingState(),
      ...this.tables?.state(),
      lent: this.filledOutsideTraining,
      retrieved: this.retrieved.view,
    };
  }

  override resume(): void {
    this.tables?.refill();
  }

  override free(): void {
    super.free();
    this.picker?.free?.();
  }

  override moved(): void {
    super.moved();
    this.upToDate = false;
  }

  override invalidate(): void {
    super.invalidate();
    this.upToDate = false;
  }

  /** The deviation is that within a row. */
  private measureRetrieved(shared: number): void {
    const { lists } = this;
    let [mean, variance] = [0, 0];
    for (let row = 0; row < lists.rows; row++) {
      const sums = lists.valuesOf(row).subarray(shared);
      let total = 0;
      for (let at = 0; at < sums.length; at++) total += sums[at];
      mean += total / sums.length / lists.rows;
      variance += (sumOfSquares(sums) / sums.length - (total / sums.length) ** 2) / lists.rows;
    }
    this.retrievedSums = { mean, deviation: Math.sqrt(Math.max(0, variance)) };
  }

  /** Turns the listed sums into outputs. A neuron whose output and slope are both 0 is dropped from its list. */
  private activate(training: boolean): void {
    const { lists } = this;
    const { activation } = this.stage;
    if (activation === RELU)
      return rectify(this.matrix.workspace, lists, this.slopes, training ? this.retrieved.pointer : 0);
    const slopes = this.slopes.reserve(lists.values.length).view;
    const retrieved = this.retrieved.view;
    const spans = lists.spans.view,
      ids = lists.ids.view,
      values = lists.values.view;
    for (let row = 0; row < lists.rows; row++) {
      const start = spans[2 * row],
        end = start + spans[2 * row + 1];
      let kept = start;
      for (let at = start; at < end; at++) {
        const id = ids[at],
          sum = values[at],
          output = activation.apply(sum),
          slope = activation.slope(output, sum);
        if (training) retrieved[id] = 1;
        ids[kept] = id;
        values[kept] = output;
        slopes[kept] = slope;
        kept += Number(output !== 0 || slope !== 0);
      }
      spans[2 * row + 1] = kept - start;
    }
  }

  protected select({ vectors, rows }: Signal, pass?: TrainingPass): void {
    const { tables, lists, picker } = this;
    const { active, shared = 0 } = this.stage;
    if (!tables && !picker) {
      const ids = firstIds(active);
      lists.reset(rows, rows * active);
      for (let row = 0; row < rows; row++) lists.ids.view.set(ids, lists.addRow(active));
      lists.values.view.fill(0);
      return;
    }
    lists.resetEvenly(rows, active);
    for (let row = 0; row < rows; row++) for (let id = 0; id < shared; id++) lists.append(row, id, 0);
    if (this.plan && !pass) return this.ranker.index!.retrieve(vectors, lists, active);
    if (pass && this.filledOutsideTraining[0]) tables?.rehash('all');
    this.filledOutsideTraining[0] = pass ? 0 : 1;
    if (pass) tables?.follow(pass.step, vectors, rows);
    else if (!this.upToDate) tables?.rehash('all');
    this.upToDate = !pass;
    const step = (this.lastStep = pass?.step ?? this.lastStep);
    if (picker) picker.pick(sampledBatch(this.matrix, { step, vectors, lists }, active, () => 0));
    else tables!.retrieve(vectors, lists, active - shared);
  }
}
