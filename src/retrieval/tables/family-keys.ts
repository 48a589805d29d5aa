import type { HashFamily, HashFunctions } from '../../lsh/family.js';
import { TableHasher } from '../../lsh/table-hasher.js';
import { OptionError } from '../../runtime/errors.js';
import { mix32 } from '../../runtime/random.js';
import type { Matrix } from '../../weights/matrix.js';
import type { NeuronIndex, IndexShape } from './neuron-index.js';

/** A layer as its hash functions see it. Vectors are centred copies, and biases allow for that centring. */
export interface HashedNeurons {
  readonly neurons: number;
  weights(neuron: number): Float32Array;
  bias(neuron: number): number;
  /** The rows of the current step. */
  readonly queries: Float32Array[];
}

/** `hash` and `hashWithRunnersUp` serve queries. Without `hashNeuron`, `hash` serves neurons too. */
export interface LayerHashFunctions extends HashFunctions<Float32Array> {
  /** A neuron's output is weights · query + bias, plus a term that is the same for all neurons. */
  hashNeuron?(weights: Float32Array, bias: number, values: Uint32Array): void;
  /** Called in training, just before all neurons are hashed again. Only here may the functions change. */
  learn?(layer: HashedNeurons): void;
  /** All that `learn` changes, in one array. A checkpoint stores it, and writes it back. */
  readonly state?: Float32Array;
}

/** Chooses a layer's buckets. Any `HashFamily` over `Float32Array` is one. */
export interface LayerHashFamily extends Partial<Omit<HashFamily<Float32Array>, 'draw'>> {
  readonly name: string;
  /** Draws `count` functions, K for each table in turn. The same arguments must give the same functions. */
  draw(count: number, seed: number): LayerHashFunctions;
}

/** Makes the keys of a layer's tables with a family that the user gave. */
export class FamilyKeys {
  readonly hasher: TableHasher<Float32Array>;
  readonly functions: LayerHashFunctions;

  /** @param frame - gives the centres of the layer's signatures. */
  constructor(
    private readonly family: LayerHashFamily,
    private readonly matrix: Matrix,
    private readonly frame: () => Float32Array,
    shape: IndexShape,
    private readonly probeBits: number,
    seed: number,
  ) {
    if (typeof family.draw !== 'function' || typeof family.name !== 'string')
      throw new OptionError('family must have a name and a function draw');
    this.hasher = new TableHasher(family as HashFamily<Float32Array>, shape, seed);
    this.functions = this.hasher.functions;
    if (typeof this.functions?.hash !== 'function') throw this.fault('draw must return an object with a function hash');
    if (probeBits > 0 && !this.functions.hashWithRunnersUp) throw this.fault('probes need hashWithRunnersUp');
    if (probeBits > shape.hashesPerTable) throw this.fault(`probes can be at most ${2 ** shape.hashesPerTable}, 2^K`);
  }

  learn(vectors: number, rows: number): void {
    this.functions.learn?.({
      neurons: this.matrix.count,
      weights: (neuron) => this.centredNeuron(neuron),
      bias: (neuron) => this.biasOf(neuron),
      queries: Array.from({ length: rows }, (_, row) => this.centred(vectors, row, 0)),
    });
    if (this.functions.state?.every(Number.isFinite) === false)
      throw this.fault('learn left a state that is not finite');
  }

  keyNeurons({ neuronKeys }: NeuronIndex, ids: Uint32Array): void {
    const { functions, hasher } = this;
    const keys = neuronKeys.view;
    for (const id of ids) {
      const weights = this.centredNeuron(id);
      const returned = functions.hashNeuron
        ? functions.hashNeuron(weights, this.biasOf(id), hasher.values)
        : functions.hash(weights, hasher.values);
      this.checkReturned(returned);
      for (let table = 0; table < hasher.keyCount; table++)
        keys[table * this.matrix.count + id] = mix32(hasher.sum(table));
    }
  }

  /** A table's probes try every combination of the runners-up of its `probeBits` least certain functions. */
  keyQueries({ queryKeys }: NeuronIndex, vectors: number, rows: number): void {
    const { functions, hasher, probeBits } = this;
    const { values, positions, multipliers, keyCount } = hasher;
    const keys = queryKeys.reserve((rows * keyCount) << probeBits).view;
    const [runnersUp, costs] = [new Uint32Array(values.length), new Float32Array(values.length)];
    const width = positions.length / keyCount;
    const sums = new Int32Array(1 << probeBits);
    for (let row = 0, to = 0; row < rows; row++) {
      const query = this.centred(vectors, row, 0);
      this.checkReturned(
        probeBits > 0 ? functions.hashWithRunnersUp!(query, values, runnersUp, costs) : functions.hash(query, values),
      );
      for (let table = 0; table < keyCount; table++) {
        sums[0] = hasher.sum(table);
        const places = probeBits > 0 ? Array.from({ length: width }, (_, at) => table * width + at) : [];
        places.sort((a, b) => costs[positions[a]] - costs[positions[b]]);
        for (let bit = 0; bit < probeBits; bit++) {
          const position = positions[places[bit]];
          const change = Math.imul(multipliers[places[bit]], runnersUp[position] - values[position]);
          for (let probe = 0; probe < 1 << bit; probe++) sums[(1 << bit) + probe] = sums[probe] + change;
        }
        for (const sum of sums) keys[to++] = mix32(sum);
      }
    }
  }

  private centredNeuron(id: number): Float32Array {
    return this.centred(this.matrix.weights.pointer, id, 2);
  }

  /** The neuron's output for the mean query. */
  private biasOf(id: number): number {
    const centre = this.frame();
    const weights = this.matrix.row(id);
    let sum = this.matrix.biases.view[id] ?? 0;
    for (let place = 0; place < weights.length; place++) sum += weights[place] * centre[place];
    return sum;
  }

  /** A copy of a vector, less the centre that is row `frameRow` of the frame. */
  private centred(vectors: number, row: number, frameRow: number): Float32Array {
    const { stride, width, workspace } = this.matrix;
    const frame = this.frame();
    const start = vectors / 4 + row * stride;
    const vector = workspace.heap.f32.slice(start, start + width);
    for (let place = 0; place < width; place++) vector[place] -= frame[frameRow * stride + place];
    return vector;
  }

  /** Hashes that were returned, and not written, would put everything into one bucket. */
  private checkReturned(returned: unknown): void {
    if (typeof returned === 'object' && returned !== null && returned !== this.hasher.values)
      throw this.fault('its functions must write their hashes into values, and return nothing');
  }

  private fault(rule: string): OptionError {
    return new OptionError(`family "${this.family.name}": ${rule}`);
  }
}
