import type { Layer } from '../layers/layer.js';
import { RECIPE } from '../layers/recipe.js';
import type { NumberArray } from '../runtime/heap.js';
import { Random, deriveSeed } from '../runtime/random.js';
import type { Steps } from '../runtime/steps.js';
import type { Matrix } from '../weights/matrix.js';
import type { Selection } from '../weights/row-source.js';
import type { Learner } from './learner.js';
import { carefulStopping, type Stopping } from './stopping.js';
import { validate, type Validation } from './validation.js';

export interface EpochRecord {
  epoch: number;
  /** Steps taken so far. Absent for the epochs of an older release's checkpoint. */
  step?: number;
  /** The time spent on training so far, without validation. A resumed run counts from where it resumed. */
  trainingSeconds?: number;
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
  /** The epoch whose weights are kept, and the last one that brought the required gain. */
  bestEpoch: number;
  gainingEpoch: number;
  /** The nDCG@5 of the last validation. */
  lastScore?: number;
  stopped: boolean;
}

/** Sums over the steps of an epoch. */
export interface EpochSums {
  rows: number;
  steps: number;
  lossSum: number;
  activeSum: number;
}

export interface TrainerSettings {
  training: Selection;
  /** Rows of another source. Each epoch learns them too, in batches spread evenly among the others. */
  extra?: Selection;
  validation?: Selection;
  batchRows: number;
  epochs: number;
  stopsEarly: boolean;
  /** Default: `carefulStopping`. */
  stopping?: Stopping;
  /** Whether the result is a running average of the weights, which takes their memory again. */
  averages: boolean;
  /** The k-th snapshot enters that average with this ÷ k. Default: the recipe's; 1 gives a plain mean. */
  averaging?: number;
  seed: number;
}

export const MOST_EPOCHS = 30;
const SNAPSHOTS_PER_EPOCH = 4;
/** A first epoch is cut short only after this many rows: until then, it may still meet new labels. */
const LEAST_ROWS = 1_000_000;

/** Takes a network through shuffled epochs, averages its weights along the way, and knows when to stop. */
export class Trainer {
  position: TrainerPosition;
  private readonly layers: Layer[];
  /** Each of these has a matrix for each layer. */
  private readonly current: Matrix[];
  private readonly average?: Matrix[];
  private readonly best?: Matrix[];
  private readonly stopping: Stopping;
  private order?: Uint32Array;
  private extraOrder?: Uint32Array;
  private rowsBeforeStep = 0;
  /** By epoch. Times stay out of `position`, so that a seed gives the same checkpoints. */
  private readonly secondsAtEnd: number[] = [];

  constructor(
    readonly learner: Learner,
    readonly settings: TrainerSettings,
  ) {
    this.layers = Object.values(learner.layers);
    this.current = this.layers.map(({ matrix }) => matrix);
    const bytes = this.current.reduce((sum, { weights }) => sum + 4 * weights.length, 0);
    if (settings.averages) this.average = this.current.map((matrix) => matrix.blank());
    this.stopping = settings.stopping ?? carefulStopping(bytes);
    if (settings.stopsEarly && this.stopping.patience > 1) this.best = this.current.map((matrix) => matrix.blank());
    this.position = {
      step: 0,
      history: [],
      rowsDone: 0,
      lossSum: 0,
      snapshots: 0,
      activeSum: 0,
      bestEpoch: 0,
      gainingEpoch: 0,
      stopped: settings.epochs === 0,
    };
  }

  get history(): EpochRecord[] {
    return this.position.history.map((record) => ({ ...record, trainingSeconds: this.secondsAtEnd[record.epoch] }));
  }

  /** Builds the tables for the next `advance`, in short steps. */
  *prepare(): Steps {
    if (this.position.stopped) return;
    const batch = this.nextBatch();
    yield;
    yield* this.learner.prepare?.(this.settings.training.source, batch) ?? [];
  }

  /** Learns one batch, and returns its loss. `review` must follow. */
  advance(): number {
    const { position } = this;
    const batch = this.nextBatch();
    const loss = this.learner.train(this.settings.training.source, batch);
    this.rowsBeforeStep = position.rowsDone;
    position.step = this.learner.step;
    position.rowsDone += batch.length;
    position.lossSum += loss * batch.length;
    position.activeSum += this.learner.output.activeNeurons;
    return loss;
  }

  /** Does what is due after the last batch: a snapshot, a validation, or the end of the epoch. */
  *review(): Steps {
    const { position, stopping } = this;
    const { training, stopsEarly } = this.settings;
    const { rows } = training;
    const passed = (marks: number): boolean =>
      Math.floor((marks * position.rowsDone) / rows.length) > Math.floor((marks * this.rowsBeforeStep) / rows.length);
    this.learnExtra();
    const isEnd = position.rowsDone === rows.length;
    const isCheck = isEnd || (stopsEarly && passed(stopping.checksPerEpoch));
    if (isCheck || passed(SNAPSHOTS_PER_EPOCH)) yield* this.takeSnapshot(isCheck);
    if (!isCheck) return;
    const validation = yield* this.validateAverage();
    const hasStalled = stopping.checksPerEpoch > 1 && stopsEarly && this.hasStalled(validation!.ndcgAt5);
    position.lastScore = validation?.ndcgAt5;
    if (isEnd || hasStalled) yield* this.endEpoch(validation);
    position.stopped ||= hasStalled;
    this.learner.output.timer.ended('validate');
  }

  /** Ends an epoch whose steps were taken elsewhere, and are in the layers already. */
  *adoptEpoch({ rows, steps, lossSum, activeSum }: EpochSums, validation?: Validation): Steps {
    const { position } = this;
    position.rowsDone = rows;
    position.lossSum = lossSum;
    position.step += steps;
    position.activeSum += activeSum;
    yield* this.takeSnapshot(true);
    // Not `??`, which the CommonJS build turns into a function that cannot yield.
    yield* this.endEpoch(validation ? validation : yield* this.validateAverage());
  }

  /** Gives the layers the weights that a finished run keeps, and frees the copies. */
  settle(): void {
    const { average, best } = this;
    const { stopped, history } = this.position;
    if (stopped && history.length > 0 && (best ?? average)) {
      this.swapWith(best ?? average);
      this.learner.output.tables?.invalidate();
    }
    for (const matrix of [...(average ?? []), ...(best ?? [])]) matrix.free();
    this.settings.training.source.readAhead?.(new Uint32Array(0));
  }

  /** Views of every array that training changes. Call `restore` after writing into them. */
  arrays(): Record<string, NumberArray> {
    const { current, average, best } = this,
      arrays: Record<string, NumberArray> = {};
    Object.entries(this.learner.layers).forEach(([layer, { optimizer }], index) => {
      arrays[`${layer}.accumulators`] = optimizer.accumulators.view;
      arrays[`${layer}.drifts`] = optimizer.drifts.view;
      for (const [name, matrices] of Object.entries({ current, average, best })) {
        if (!matrices) continue;
        arrays[`${name}.${layer}.weights`] = matrices[index].weights.view;
        arrays[`${name}.${layer}.biases`] = matrices[index].biases.view;
      }
    });
    for (const [name, layer] of this.hiddenLayers) {
      for (const [part, array] of Object.entries(layer.trainingState())) arrays[`${name}.${part}`] = array;
    }
    for (const [name, array] of Object.entries(this.learner.output.tables?.state() ?? {}))
      arrays[`tables.${name}`] = array;
    return arrays;
  }

  restore(position: TrainerPosition): void {
    this.position = position;
    this.learner.step = position.step;
    if (position.step === 0) return;
    this.learner.output.tables?.refill();
    for (const [, layer] of this.hiddenLayers) layer.resume();
  }

  /** Learns the batches of extra rows that the last batch has made due. */
  private learnExtra(): void {
    const { position, learner } = this;
    const { extra, training, batchRows, seed } = this.settings;
    if (!extra) return;
    const order = (this.extraOrder ??= new Random(deriveSeed(seed, 7)).shuffle(extra.rows.slice()));
    const dueAt = (rowsDone: number): number => Math.ceil((rowsDone * order.length) / training.rows.length / batchRows);
    for (let batch = dueAt(this.rowsBeforeStep); batch < dueAt(position.rowsDone); batch++) {
      learner.train(extra.source, order.subarray(batch * batchRows, (batch + 1) * batchRows));
      position.step = learner.step;
      position.activeSum += learner.output.activeNeurons;
    }
  }

  private nextBatch(): Uint32Array {
    const { position } = this;
    const { training, batchRows, seed } = this.settings;
    this.order ??= new Random(deriveSeed(deriveSeed(seed, 4), position.history.length)).shuffle(training.rows.slice());
    training.source.readAhead?.(this.order.subarray(position.rowsDone));
    return this.order.subarray(position.rowsDone, position.rowsDone + batchRows);
  }

  private get hiddenLayers(): [string, Layer][] {
    return Object.entries(this.learner.layers).slice(1, -1);
  }

  private *takeSnapshot(isUsedNow: boolean): Steps {
    const { average = [], position } = this;
    const { averaging = RECIPE.averaging } = this.settings;
    const share = Math.min(1, averaging / ++position.snapshots);
    const isReplacedNext = averaging >= position.snapshots + 1;
    for (let index = 0; index < average.length && (isUsedNow || !isReplacedNext); index++)
      yield* average[index].blend(this.current[index], share);
    this.learner.output.timer.ended('update');
  }

  private swapWith(matrices?: Matrix[]): void {
    matrices?.forEach((matrix, index) => {
      this.current[index].swap(matrix);
      this.layers[index].moved();
    });
  }

  private *validateAverage(): Steps<Validation | undefined> {
    const { validation, seed } = this.settings;
    this.swapWith(this.average);
    try {
      return validation && (yield* validate(this.learner, validation, seed));
    } finally {
      this.swapWith(this.average);
    }
  }

  private hasStalled(score: number): boolean {
    const { history, rowsDone, lastScore = 0 } = this.position;
    const { leastGain, checksPerEpoch } = this.stopping;
    return (
      (history.length > 0 || rowsDone >= LEAST_ROWS) &&
      lastScore > 0 &&
      score < lastScore * (1 + leastGain / checksPerEpoch)
    );
  }

  private *endEpoch(validation?: Validation): Steps {
    const { position, settings, stopping, best } = this;
    const { history } = position;
    const bestScore = history[position.bestEpoch - 1]?.validation?.ndcgAt5;
    const epoch = history.push({
      epoch: history.length + 1,
      step: position.step,
      loss: position.lossSum / position.rowsDone,
      validation,
    });
    this.secondsAtEnd[epoch] = this.learner.output.timer.trainingSeconds;
    const score = settings.stopsEarly ? validation?.ndcgAt5 : undefined;
    const cannotCompare = score === undefined || bestScore === undefined;
    const leastGain = (epoch >= 3 && stopping.leastLateGain) || stopping.leastGain;
    if (cannotCompare || score > bestScore * (1 + leastGain)) position.gainingEpoch = epoch;
    // A tie goes to the later epoch: validation rows cannot show what it learnt of the rarest labels.
    if (cannotCompare || score >= bestScore || !best) {
      position.bestEpoch = epoch;
      for (const [index, matrix] of best?.entries() ?? [])
        yield* matrix.blend((this.average ?? this.current)[index], 1);
    }
    position.stopped =
      epoch >= settings.epochs || (epoch >= stopping.leastEpochs && epoch - position.gainingEpoch >= stopping.patience);
    position.rowsDone = position.lossSum = 0;
    this.order = undefined;
  }
}
