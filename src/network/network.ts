import { checkInteger, checkNumber, checkOptionNames, checkTypes } from '../runtime/checks.js';
import type { StoredArray } from '../runtime/container.js';
import { createCoreWorkspace } from '../runtime/core-workspace.js';
import { InputError } from '../runtime/errors.js';
import { Random, deriveSeed } from '../runtime/random.js';
import { neutralFrame, scanningRanker } from '../retrieval/untuned.js';
import { HiddenChain } from './hidden-chain.js';
import { LabelTally } from '../layers/label-tally.js';
import { networkBytes, openNetwork, type NetworkLoadOptions } from './network-file.js';
import { settleOptions, type NetworkOptions, type NetworkSettings } from './network-options.js';
import { packRows, type NetworkInput, type NetworkRow } from './network-rows.js';
import { sumOfSquares } from '../weights/scale-free-adagrad.js';
import type { TopNeuron } from '../retrieval/lsh-layer.js';
import type { PackedRows } from '../weights/packed-rows.js';
import { Ranker } from '../retrieval/ranker.js';
import { batchesOf, firstIds, sourceOfPacked } from '../weights/row-source.js';
import { SampledSoftmax } from '../layers/sampled-softmax.js';
import { Stack } from './stack.js';

export interface NetworkFitOptions {
  /** Default 1. */
  epochs?: number;
  /** Default 128. */
  batchSize?: number;
  /** A multiple of the usual rates. Default 1. */
  learningRate?: number;
  signal?: AbortSignal;
  onEpoch?: (progress: { epoch: number; loss: number }) => void | Promise<void>;
}

export interface NetworkPredictOptions {
  /** Default 5. */
  top?: number;
  /** Computes every output neuron. */
  exact?: boolean;
}

const PREDICTED_AT_ONCE = 256;
const MILLISECONDS_BETWEEN_PAUSES = 100;
/** The input layer's rate suits rows of about this many features. A dense row moves more vectors, so each moves less. */
const USUAL_FEATURES = 16;

/**
 * A SLIDE network of your own shape: sparse or dense input, any number of dense or LSH hidden layers, and a wide
 * softmax output for one or many labels a row. The same seed gives the same weights on any number of threads.
 * @example
 * const network = new Network({ inputs: 50_000, hidden: [{ units: 4096, active: 0.02 }, { units: 128 }], outputs: 100_000 });
 * await network.fit([{ input: { ids: [3, 17], values: [1, 0.5] }, labels: [42] }], { epochs: 3 });
 * network.predict({ ids: [3], values: [1] }, { top: 1 }); // [{ neuron: 42, value: 7.1, score: 0.8 }]
 */
export class Network {
  /** @internal */
  readonly stack: Stack;
  /** @internal */
  readonly chain: HiddenChain;
  private readonly settings: NetworkSettings;
  private readonly tally: LabelTally;
  /** The centres and scales with which prediction hashes the output layer. */
  private readonly frame: Float32Array;
  private ranker?: Ranker;

  constructor(options: NetworkOptions) {
    const { inputs, embedding, hidden, outputs, active, sampler, dropout, seed } = this.settings = settleOptions(options);
    const workspace = createCoreWorkspace({ threads: options.threads });
    this.chain = new HiddenChain(workspace, embedding, hidden, seed);
    this.stack = new Stack(workspace, {
      inputs, width: embedding, hidden: this.chain, labelCounts: new Float32Array(outputs).fill(1), dropout, seed,
      sampling: active < outputs ? { sampler, negatives: active } : undefined,
    });
    this.tally = new LabelTally(outputs, sampler);
    this.frame = neutralFrame(this.stack.output.matrix);
  }

  /** Reads what `toBytes` wrote. The network can train on. */
  static fromBytes(bytes: Uint8Array | ArrayBuffer, loadOptions: NetworkLoadOptions = {}): Network {
    checkOptionNames('fromBytes', loadOptions, ['sampler', 'tables', 'threads']);
    const { options, step, file } = openNetwork(bytes, loadOptions), network = new Network(options);
    for (const [name, array] of Object.entries(network.arrays())) file.readInto(name, array);
    network.stack.step = step;
    return network;
  }

  /** Trains on shuffled batches, and returns each epoch's mean loss. Every row is checked before the first step. */
  async fit(rows: readonly NetworkRow[], options: NetworkFitOptions = {}): Promise<number[]> {
    checkOptionNames('fit', options, ['epochs', 'batchSize', 'learningRate', 'signal', 'onEpoch']);
    checkTypes(options, 'function', ['onEpoch']);
    const epochs = checkInteger('epochs', options.epochs ?? 1), batchSize = checkInteger('batchSize', options.batchSize ?? 128);
    const learningRate = checkNumber('learningRate', options.learningRate ?? 1, 0), losses: number[] = [];
    for (const batch of batchesOf(placesOf(rows), batchSize)) this.pack(rows, batch);
    for (let epoch = 1, paused = performance.now(); epoch <= epochs; epoch++) {
      let sum = 0;
      for (const batch of batchesOf(new Random(deriveSeed(deriveSeed(this.settings.seed, 4), this.stack.step)).shuffle(placesOf(rows)), batchSize)) {
        options.signal?.throwIfAborted();
        sum += batch.length * this.step(this.pack(rows, batch), learningRate);
        if (performance.now() - paused < MILLISECONDS_BETWEEN_PAUSES) continue;
        await new Promise((resolve) => setTimeout(resolve));
        paused = performance.now();
      }
      losses.push(sum / rows.length);
      await options.onEpoch?.({ epoch, loss: sum / rows.length });
    }
    return losses;
  }

  /** One step on these rows, for data that comes as a stream. Returns their mean loss before it. */
  trainBatch(rows: readonly NetworkRow[], options: Pick<NetworkFitOptions, 'learningRate'> = {}): number {
    checkOptionNames('trainBatch', options, ['learningRate']);
    return this.step(this.pack(rows, placesOf(rows)), checkNumber('learningRate', options.learningRate ?? 1, 0));
  }

  /** The strongest output neurons, best first. Unless it is `exact`, a score is a share of the neurons that were computed. */
  predict(input: NetworkInput, options?: NetworkPredictOptions): TopNeuron[] {
    return this.predictMany([input], options)[0];
  }

  /** `predict` for each input, on all threads. */
  predictMany(inputs: readonly NetworkInput[], options: NetworkPredictOptions = {}): TopNeuron[][] {
    checkOptionNames('predict', options, ['top', 'exact']);
    checkTypes(options, 'boolean', ['exact']);
    const { stack, settings: { active, seed } } = this, top = checkInteger('top', options.top ?? 5), { matrix } = stack.output;
    // Without tables in training there is no frame to hash by.
    const ranker = this.ranker ??= stack.loss.tables ? scanningRanker(matrix, this.frame, active, seed) : new Ranker(stack.workspace, matrix);
    const rows = inputs.map((input) => ({ input, labels: [] }));
    return [...batchesOf(firstIds(rows.length), PREDICTED_AT_ONCE)].flatMap((batch) => {
      const vectors = stack.encode(sourceOfPacked(this.pack(rows, batch)), firstIds(batch.length));
      const best = ranker.rank(vectors, batch.length, top, undefined, options.exact);
      return Array.from(batch, (_, row) => Array.from(best.valuesOf(row), (value, rank) => ({
        neuron: best.idsOf(row)[rank], value, score: Math.min(1, Math.exp(value - ranker.logTotals.view[row])),
      })));
    });
  }

  toBytes(): Uint8Array<ArrayBuffer> {
    return networkBytes(this.settings, this.stack.step, this.arrays());
  }

  /** Ends the threads, and frees the memory soon after you drop the object. Until then it still works. */
  dispose(): void {
    this.stack.workspace.dispose();
  }

  private pack(rows: readonly NetworkRow[], chosen: Uint32Array): PackedRows {
    return packRows(rows, chosen, this.settings.inputs, this.settings.outputs);
  }

  private step(packed: PackedRows, learningRate: number): number {
    const { stack, chain } = this, chosen = firstIds(packed.labelStarts.length - 1), { workspace, stride } = stack.output.matrix;
    this.ranker?.free();
    this.ranker = undefined;
    if (stack.loss instanceof SampledSoftmax) this.tally.add(packed, chosen, stack.loss);
    stack.input.rateScale = learningRate * Math.min(1, Math.sqrt(USUAL_FEATURES * chosen.length / packed.featureIds.length));
    for (const layer of chain.layers) layer.optimizer.rateScale = learningRate;
    // The output layer's rate suits inputs of length 1.
    chain.onOutput = ({ vectors, rows }): void => {
      const meanSquare = sumOfSquares(workspace.heap.f32, vectors / 4, vectors / 4 + rows * stride) / rows;
      stack.output.rateScale = learningRate / Math.max(1, Math.sqrt(meanSquare));
    };
    const loss = stack.train(sourceOfPacked(packed), chosen);
    if (stack.loss.tables) this.frame.set(stack.loss.tables.index.signatures.frame.view);
    return loss;
  }

  private arrays(): Record<string, StoredArray> {
    const { stack, chain } = this, arrays: Record<string, StoredArray> = { 'output.frame': this.frame, 'output.labelCounts': this.tally.counts };
    const optimizers = { input: stack.input, output: stack.output };
    chain.layers.forEach((layer, index) => {
      Object.assign(optimizers, { [`hidden${index}`]: layer.optimizer });
      if (layer.frame) arrays[`hidden${index}.frame`] = layer.frame;
    });
    for (const [name, { matrix, accumulators }] of Object.entries(optimizers)) {
      arrays[`${name}.weights`] = matrix.weights.view;
      arrays[`${name}.biases`] = matrix.biases.view;
      arrays[`${name}.accumulators`] = accumulators.view;
    }
    return arrays;
  }
}

function placesOf(rows: readonly NetworkRow[]): Uint32Array {
  if (!Array.isArray(rows) || rows.length === 0) throw new InputError('training needs an array of at least one row, each { input, labels }');
  return firstIds(rows.length);
}
