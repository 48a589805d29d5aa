/// <reference lib="esnext.disposable" preserve="true" />
import type { TopNeuron } from '../retrieval/pretrained/lsh-layer.js';
import { checkInteger, checkNumber, checkOptionNames, checkTypes } from '../runtime/checks.js';
import type { StoredArray } from '../runtime/container.js';
import { createCoreWorkspace } from '../runtime/core-workspace.js';
import { InputError } from '../runtime/errors.js';
import { Random, deriveSeed } from '../runtime/random.js';
import { finish, pace } from '../runtime/steps.js';
import { runTrainer, type TrainingProgress } from '../training/loop.js';
import type { TraceRecord } from '../training/trace.js';
import { MOST_EPOCHS, Trainer, type EpochRecord } from '../training/trainer.js';
import { MOST_VALIDATION_ROWS } from '../training/validation.js';
import { batchesOf, firstIds, sourceOfPacked, type RowSource, type Selection } from '../weights/row-source.js';
import { networkBytes, openNetwork, type NetworkLoadOptions } from './network-file.js';
import { settleOptions, type NetworkOptions, type NetworkSettings } from './network-options.js';
import { packRows, type NetworkInput, type NetworkRow } from './network-rows.js';
import { Stack } from './stack.js';

export interface NetworkFitOptions {
  /** Default 1; with `validation`, until those rows stop gaining. */
  epochs?: number;
  /** Rows to score after each epoch, of which up to 2,000 are used. They are not learnt. */
  validation?: readonly NetworkRow[];
  /** Default 128. */
  batchSize?: number;
  /** A multiple of the usual rates. Default 1. */
  learningRate?: number;
  signal?: AbortSignal;
  onEpoch?: (record: EpochRecord) => void | Promise<void>;
  onProgress?: (progress: TrainingProgress) => void;
  /** Called eight times an epoch. Each call costs a dense pass over one batch, and a validation. */
  onTrace?: (record: TraceRecord) => void;
}

export interface NetworkPredictOptions {
  /** Default 5. */
  top?: number;
  /** Computes every output neuron. */
  exact?: boolean;
}

/** A copy of one layer's parameters. */
export interface NetworkWeights {
  /** `input`, `hidden0`, `hidden1` … or `output`. */
  name: string;
  /** A row for each neuron, with a weight for each of its inputs. The input layer has a row for each feature. */
  shape: [rows: number, columns: number];
  /** The rows, end to end. */
  weights: Float32Array;
  /** One for each row. The input layer has none. */
  biases: Float32Array;
}

const PREDICTED_AT_ONCE = 256;

/**
 * A SLIDE network of your own shape: sparse or dense input, any number of dense or LSH hidden layers, and a wide
 * softmax output for one or many labels a row. The same seed gives the same weights on any number of threads.
 * @example
 * const hidden = [{ units: 4096, active: 0.02 }, { units: 128 }];
 * const network = new Network({ inputs: 50_000, hidden, outputs: 100_000 });
 * await network.fit([{ input: { ids: [3, 17], values: [1, 0.5] }, labels: [42] }], { epochs: 3 });
 * network.predict({ ids: [3], values: [1] }, { top: 1 }); // [{ neuron: 42, value: 7.1, score: 0.8 }]
 */
export class Network {
  /** @internal */
  readonly stack: Stack;
  private readonly settings: NetworkSettings;

  constructor(options: NetworkOptions) {
    const { embedding, active, sampler, ...shape } = (this.settings = settleOptions(options));
    const sampling = active < shape.outputs ? { sampler, negatives: active } : undefined;
    this.stack = new Stack(createCoreWorkspace({ threads: options.threads }), { ...shape, width: embedding, sampling });
  }

  /** Reads what `toBytes` wrote. The network can train on. */
  static fromBytes(bytes: Uint8Array | ArrayBuffer, loadOptions: NetworkLoadOptions = {}): Network {
    checkOptionNames('fromBytes', loadOptions, ['sampler', 'tables', 'hiddenSamplers', 'threads']);
    const { options, step, file } = openNetwork(bytes, loadOptions),
      network = new Network(options);
    for (const [name, array] of Object.entries(network.arrays())) file.readInto(name, array);
    network.stack.step = step;
    return network;
  }

  /** Trains on shuffled batches, and returns each epoch's mean loss. Every row is checked before the first step. */
  async fit(rows: readonly NetworkRow[], options: NetworkFitOptions = {}): Promise<number[]> {
    checkOptionNames('fit', options, [
      'epochs',
      'validation',
      'batchSize',
      'learningRate',
      'signal',
      'onEpoch',
      'onProgress',
      'onTrace',
    ]);
    checkTypes(options, 'function', ['onEpoch', 'onProgress', 'onTrace']);
    const { stack } = this,
      { signal } = options,
      seed = deriveSeed(this.settings.seed, stack.step);
    const stopsEarly = options.epochs === undefined && options.validation !== undefined;
    const epochs = checkInteger('epochs', options.epochs ?? (stopsEarly ? MOST_EPOCHS : 1));
    const batchRows = checkInteger('batchSize', options.batchSize ?? 128);
    const learningRate = checkNumber('learningRate', options.learningRate ?? 1, 0);
    const training = await this.select(rows, placesOf(rows), signal);
    const validation =
      options.validation &&
      (await this.select(
        options.validation,
        new Random(seed).shuffle(placesOf(options.validation, 'validation')).subarray(0, MOST_VALIDATION_ROWS),
        signal,
      ));
    signal?.throwIfAborted();
    stack.learningRate = learningRate;
    const trainer = new Trainer(stack, { training, validation, batchRows, epochs, stopsEarly, averages: false, seed });
    await runTrainer(trainer, options).finally(() => trainer.settle());
    return trainer.position.history.map(({ loss }) => loss);
  }

  /** One step on these rows, for data that comes as a stream. Returns their mean loss before it. */
  trainBatch(rows: readonly NetworkRow[], options: Pick<NetworkFitOptions, 'learningRate'> = {}): number {
    checkOptionNames('trainBatch', options, ['learningRate']);
    const { stack } = this,
      chosen = placesOf(rows),
      { learningRate } = stack;
    stack.learningRate = checkNumber('learningRate', options.learningRate ?? 1, 0);
    try {
      return stack.train(this.pack(rows, chosen), chosen);
    } finally {
      // A `fit` may be under way, with a rate of its own.
      stack.learningRate = learningRate;
    }
  }

  /** The strongest output neurons, best first. Unless `exact`, scores are normalised over the computed neurons. */
  predict(input: NetworkInput, options?: NetworkPredictOptions): TopNeuron[] {
    return this.predictMany([input], options)[0];
  }

  /** `predict` for each input, on all threads. */
  predictMany(inputs: readonly NetworkInput[], options: NetworkPredictOptions = {}): TopNeuron[][] {
    checkOptionNames('predict', options, ['top', 'exact']);
    checkTypes(options, 'boolean', ['exact']);
    const { stack } = this,
      { ranker } = stack.output,
      top = checkInteger('top', options.top ?? 5);
    const rows = inputs.map((input) => ({ input, labels: [] }));
    return [...batchesOf(firstIds(rows.length), PREDICTED_AT_ONCE)].flatMap((batch) => {
      const vectors = stack.encode(this.pack(rows, batch), firstIds(batch.length));
      const best = ranker.rank(vectors, batch.length, top, undefined, options.exact);
      return Array.from(batch, (_, row) =>
        Array.from(best.valuesOf(row), (value, rank) => ({
          neuron: best.idsOf(row)[rank],
          value,
          score: Math.min(1, Math.exp(value - ranker.logTotals.view[row])),
        })),
      );
    });
  }

  /** Each layer's weights, from the input up. */
  getWeights(): NetworkWeights[] {
    return Object.entries(this.stack.layers).map(([name, { matrix }]) => {
      const { count, width } = matrix;
      const weights = new Float32Array(count * width);
      for (let row = 0; row < count; row++) weights.set(matrix.row(row), row * width);
      return { name, shape: [count, width], weights, biases: matrix.biases.view.slice() };
    });
  }

  toBytes(): Uint8Array<ArrayBuffer> {
    return networkBytes(this.settings, this.stack.step, this.arrays());
  }

  /** Ends the threads, and frees the memory soon after you drop the object. Until then it still works. */
  dispose(): void {
    this.stack.workspace.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  private pack(rows: readonly NetworkRow[], chosen: Uint32Array): RowSource {
    return sourceOfPacked(finish(packRows(rows, chosen, this.settings)));
  }

  private async select(rows: readonly NetworkRow[], chosen: Uint32Array, signal?: AbortSignal): Promise<Selection> {
    return {
      source: sourceOfPacked(await pace(packRows(rows, chosen, this.settings), signal)),
      rows: firstIds(chosen.length),
    };
  }

  private arrays(): Record<string, StoredArray> {
    const arrays: Record<string, StoredArray> = {};
    for (const [name, layer] of Object.entries(this.stack.layers)) {
      const { weights, biases } = layer.matrix;
      const own = { weights: weights.view, biases: biases.view, ...layer.state() };
      for (const [part, array] of Object.entries(own)) arrays[`${name}.${part}`] = array;
    }
    return arrays;
  }
}

function placesOf(rows: readonly NetworkRow[], purpose = 'training'): Uint32Array {
  if (!Array.isArray(rows) || rows.length === 0)
    throw new InputError(`${purpose} needs an array of at least one row, each { input, labels }`);
  return firstIds(rows.length);
}
