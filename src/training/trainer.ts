import type { CoreWorkspace } from '../runtime/core-workspace.js';
import type { NumberArray } from '../runtime/heap.js';
import { Random, deriveSeed } from '../runtime/random.js';
import { Matrix } from '../weights/matrix.js';
import { RECIPE } from '../layers/recipe.js';
import type { Selection } from '../weights/row-source.js';
import { Stack, type StackSettings } from '../network/stack.js';
import { validate } from './validation.js';

/** The two matrices of a network without further hidden layers. */
export interface Weights {
  input: Matrix;
  output: Matrix;
}

export interface EpochRecord {
  epoch: number;
  loss: number;
  /** Of the averaged weights alone, on the validation rows. */
  validation?: { precisionAt1: number; ndcgAt5: number };
}

/** What a checkpoint holds besides arrays. */
export interface TrainerPosition {
  step: number;
  history: EpochRecord[];
  /** Rows done in this epoch, and their summed loss. */
  rowsDone: number;
  lossSum: number;
  snapshots: number;
  activeSum: number;
  /** The epoch whose weights are kept, and the last one that gained enough to go on for. */
  bestEpoch: number;
  gainingEpoch: number;
  stopped: boolean;
}

export interface TrainerSettings extends Omit<StackSettings, 'hidden'> {
  training: Selection;
  validation?: Selection;
  batchRows: number;
  epochs: number;
  stopsEarly: boolean;
}

const SNAPSHOTS_AN_EPOCH = 4;
/** Models under this size keep a copy of their best epoch, and so can afford to look past a bad one. */
const SMALL_MODEL_BYTES = 64 * 2 ** 20;
const PATIENCE = 2;
/** The relative gain that an epoch must bring. A large model's epochs are dear, so more is asked of them. */
const LEAST_GAIN = { small: 0.001, large: 0.04 };

export function copyWeights(to: Weights, from: Weights): void {
  for (const layer of ['input', 'output'] as const) {
    to[layer].weights.view.set(from[layer].weights.view);
    to[layer].biases.view.set(from[layer].biases.view);
  }
}

/** Takes a network through shuffled epochs, averages its weights along the way, and knows when to stop. */
export class Trainer {
  readonly stack: Stack;
  readonly current: Weights;
  position: TrainerPosition;
  private readonly average: Weights;
  private readonly best?: Weights;
  private order?: Uint32Array;

  constructor(workspace: CoreWorkspace, readonly settings: TrainerSettings) {
    this.stack = new Stack(workspace, settings);
    const { input, output } = this.current = { input: this.stack.input.matrix, output: this.stack.output.matrix };
    const another = (): Weights => ({
      input: new Matrix(workspace, input.count, input.width, false),
      output: new Matrix(workspace, output.count, output.width, true),
    });
    this.average = another();
    if (settings.stopsEarly && 4 * (input.weights.length + output.weights.length) < SMALL_MODEL_BYTES) this.best = another();
    this.position = { step: 0, history: [], rowsDone: 0, lossSum: 0, snapshots: 0, activeSum: 0, bestEpoch: 0, gainingEpoch: 0, stopped: settings.epochs === 0 };
  }

  /** One batch, and the end of the epoch if that was its last. Returns the batch's loss. */
  advance(): number {
    const { position, settings: { training, batchRows, seed } } = this, total = training.rows.length;
    this.order ??= new Random(deriveSeed(deriveSeed(seed, 4), position.history.length)).shuffle(training.rows.slice());
    const batch = this.order.subarray(position.rowsDone, position.rowsDone + batchRows);
    const loss = this.stack.train(training.source, batch);
    const quarterOf = (rows: number): number => Math.floor(SNAPSHOTS_AN_EPOCH * rows / total);
    if (quarterOf(position.rowsDone + batch.length) > quarterOf(position.rowsDone)) this.takeSnapshot();
    position.step = this.stack.step;
    position.rowsDone += batch.length;
    position.lossSum += loss * batch.length;
    position.activeSum += this.stack.loss.activeNeurons;
    if (position.rowsDone === total) this.endEpoch();
    return loss;
  }

  /** Puts the trained weights into `current`, and frees the copies. */
  settle(): Weights {
    if (this.position.snapshots > 0) copyWeights(this.current, this.best ?? this.average);
    for (const copy of [this.average, this.best]) for (const matrix of Object.values(copy ?? {})) matrix.free();
    this.stack.loss.tables?.invalidate();
    return this.current;
  }

  /** Views of every array that training changes. Call `restore` after writing into them. */
  arrays(): Record<string, NumberArray> {
    const arrays: Record<string, NumberArray> = {};
    for (const layer of ['input', 'output'] as const) {
      arrays[`${layer}.accumulators`] = this.stack[layer].accumulators.view;
      arrays[`${layer}.drifts`] = this.stack[layer].drifts.view;
      for (const [name, weights] of Object.entries({ current: this.current, average: this.average, best: this.best })) {
        if (!weights) continue;
        arrays[`${name}.${layer}.weights`] = weights[layer].weights.view;
        arrays[`${name}.${layer}.biases`] = weights[layer].biases.view;
      }
    }
    for (const [name, array] of Object.entries(this.stack.loss.tables?.state() ?? {})) arrays[`tables.${name}`] = array;
    return arrays;
  }

  restore(position: TrainerPosition): void {
    this.position = position;
    this.stack.step = position.step;
    if (position.step > 0) this.stack.loss.tables?.refill();
  }

  private takeSnapshot(): void {
    const share = Math.min(1, RECIPE.averaging / ++this.position.snapshots);
    if (share === 1) copyWeights(this.average, this.current);
    else for (const layer of ['input', 'output'] as const) this.average[layer].blend(this.current[layer], share);
    this.stack.timer.ended('update');
  }

  private endEpoch(): void {
    const { position, settings, best } = this, { history } = position;
    const validation = settings.validation && validate(this.average, settings.validation, settings.seed);
    const bestScore = history[position.bestEpoch - 1]?.validation?.ndcgAt5 ?? -1;
    history.push({ epoch: history.length + 1, loss: position.lossSum / position.rowsDone, validation });
    const score = settings.stopsEarly && validation ? validation.ndcgAt5 : Infinity, epoch = history.length;
    if (score > bestScore * (1 + LEAST_GAIN[best ? 'small' : 'large'])) position.gainingEpoch = epoch;
    // A tie goes to the later epoch: validation rows cannot show what it learnt of the rarest labels.
    if (score >= bestScore || !best) {
      position.bestEpoch = epoch;
      if (best) copyWeights(best, this.average);
    }
    position.stopped = epoch >= settings.epochs || epoch - position.gainingEpoch >= (best ? PATIENCE : 1);
    position.rowsDone = position.lossSum = 0;
    this.order = undefined;
    this.stack.timer.ended('validate');
  }
}
