import type { Layer } from '../layers/layer.js';
import { RECIPE } from '../layers/recipe.js';
import type { NumberArray } from '../runtime/heap.js';
import { Random, deriveSeed } from '../runtime/random.js';
import type { Matrix } from '../weights/matrix.js';
import type { Selection } from '../weights/row-source.js';
import type { Learner } from './learner.js';
import { validate, type Validation } from './validation.js';

export interface EpochRecord {
  epoch: number;
  loss: number;
  /** Of the averaged weights alone, on the validation rows. */
  validation?: Validation;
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

export interface TrainerSettings {
  training: Selection;
  validation?: Selection;
  batchRows: number;
  epochs: number;
  stopsEarly: boolean;
  /** Whether the result is a running average of the weights, which takes their memory again. */
  averages: boolean;
  seed: number;
}

export const MOST_EPOCHS = 30;
const SNAPSHOTS_AN_EPOCH = 4;
/** Models under this size keep a copy of their best epoch, and so can afford to look past a bad one. */
const SMALL_MODEL_BYTES = 64 * 2 ** 20;
const PATIENCE = 2;
/** The relative gain that an epoch must bring. A large model's epochs are dear, so more is asked of them. */
const LEAST_GAIN = { small: 0.001, large: 0.04 };

/** Takes a network through shuffled epochs, averages its weights along the way, and knows when to stop. */
export class Trainer {
  position: TrainerPosition;
  private readonly layers: Layer[];
  /** Each of these has a matrix for each layer. */
  private readonly current: Matrix[];
  private readonly average?: Matrix[];
  private readonly best?: Matrix[];
  private order?: Uint32Array;

  constructor(readonly learner: Learner, readonly settings: TrainerSettings) {
    this.layers = Object.values(learner.layers);
    this.current = this.layers.map(({ matrix }) => matrix);
    const bytes = this.current.reduce((sum, { weights }) => sum + 4 * weights.length, 0);
    if (settings.averages) this.average = this.current.map((matrix) => matrix.blank());
    if (settings.stopsEarly && bytes < SMALL_MODEL_BYTES) this.best = this.current.map((matrix) => matrix.blank());
    this.position = {
      step: 0, history: [], rowsDone: 0, lossSum: 0, snapshots: 0, activeSum: 0, bestEpoch: 0, gainingEpoch: 0,
      stopped: settings.epochs === 0,
    };
  }

  /** One batch, and the end of the epoch if that was its last. Returns the batch's loss. */
  advance(): number {
    const { position, settings: { training, batchRows, seed } } = this, total = training.rows.length;
    this.order ??= new Random(deriveSeed(deriveSeed(seed, 4), position.history.length)).shuffle(training.rows.slice());
    const batch = this.order.subarray(position.rowsDone, position.rowsDone + batchRows);
    const loss = this.learner.train(training.source, batch);
    const quarterOf = (rows: number): number => Math.floor(SNAPSHOTS_AN_EPOCH * rows / total);
    if (quarterOf(position.rowsDone + batch.length) > quarterOf(position.rowsDone)) this.takeSnapshot();
    position.step = this.learner.step;
    position.rowsDone += batch.length;
    position.lossSum += loss * batch.length;
    position.activeSum += this.learner.output.activeNeurons;
    if (position.rowsDone === total) this.endEpoch();
    return loss;
  }

  /** Gives the layers the weights that a finished run keeps, and frees the copies. */
  settle(): void {
    const { position: { stopped, history }, average, best } = this;
    if (stopped && history.length > 0 && (best ?? average)) {
      this.swapWith(best ?? average);
      this.learner.output.tables?.invalidate();
    }
    for (const matrix of [...average ?? [], ...best ?? []]) matrix.free();
  }

  /** Views of every array that training changes. Call `restore` after writing into them. */
  arrays(): Record<string, NumberArray> {
    const { current, average, best } = this, arrays: Record<string, NumberArray> = {};
    Object.entries(this.learner.layers).forEach(([layer, { optimizer }], index) => {
      arrays[`${layer}.accumulators`] = optimizer.accumulators.view;
      arrays[`${layer}.drifts`] = optimizer.drifts.view;
      for (const [name, matrices] of Object.entries({ current, average, best })) {
        if (!matrices) continue;
        arrays[`${name}.${layer}.weights`] = matrices[index].weights.view;
        arrays[`${name}.${layer}.biases`] = matrices[index].biases.view;
      }
    });
    for (const [name, array] of Object.entries(this.learner.output.tables?.state() ?? {})) arrays[`tables.${name}`] = array;
    return arrays;
  }

  restore(position: TrainerPosition): void {
    this.position = position;
    this.learner.step = position.step;
    if (position.step > 0) this.learner.output.tables?.refill();
  }

  private takeSnapshot(): void {
    const share = Math.min(1, RECIPE.averaging / ++this.position.snapshots);
    this.average?.forEach((matrix, index) => (share === 1 ? matrix.copy(this.current[index]) : matrix.blend(this.current[index], share)));
    this.learner.output.timer.ended('update');
  }

  private swapWith(matrices?: Matrix[]): void {
    matrices?.forEach((matrix, index) => {
      this.current[index].swap(matrix);
      this.layers[index].moved();
    });
  }

  private endEpoch(): void {
    const { position, settings, best } = this, { history } = position;
    this.swapWith(this.average);
    const validation = settings.validation && validate(this.learner, settings.validation, settings.seed);
    const bestScore = history[position.bestEpoch - 1]?.validation?.ndcgAt5 ?? -1;
    history.push({ epoch: history.length + 1, loss: position.lossSum / position.rowsDone, validation });
    const score = settings.stopsEarly && validation ? validation.ndcgAt5 : Infinity, epoch = history.length;
    if (score > bestScore * (1 + LEAST_GAIN[best ? 'small' : 'large'])) position.gainingEpoch = epoch;
    // A tie goes to the later epoch: validation rows cannot show what it learnt of the rarest labels.
    if (score >= bestScore || !best) {
      position.bestEpoch = epoch;
      best?.forEach((matrix, index) => matrix.copy(this.current[index]));
    }
    this.swapWith(this.average);
    position.stopped = epoch >= settings.epochs || epoch - position.gainingEpoch >= (best ? PATIENCE : 1);
    position.rowsDone = position.lossSum = 0;
    this.order = undefined;
    this.learner.output.timer.ended('validate');
  }
}
