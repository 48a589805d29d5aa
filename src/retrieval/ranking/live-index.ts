import { checkChoice, checkInteger } from '../../runtime/checks.js';
import type { Block, NumberArray } from '../../runtime/heap.js';
import { OptionError } from '../../runtime/errors.js';
import { deriveSeed } from '../../runtime/random.js';
import { finish, type Steps } from '../../runtime/steps.js';
import type { Adagrad } from '../../weights/adagrad.js';
import { NeuronIndex, type IndexShape } from '../tables/neuron-index.js';
import { FamilyKeys, type LayerHashFamily } from '../tables/family-keys.js';
import { UnrankedSearch } from './unranked-search.js';
import { neutralFrame } from './untuned.js';
import { NeuronTiers } from '../tables/neuron-tiers.js';
import { NeuronSignatures, SIGNATURE_BITS } from '../tables/neuron-signatures.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';

/** Says before each step which neurons to hash again: all (and take new centres), those that have moved, or none. */
export type RehashSchedule = (step: number, layer: { neurons: number; batchRows: number }) => 'all' | 'moved' | 'none';

export interface TableOptions {
  /** K. Default: about 64 neurons a bucket. */
  hashesPerTable?: number;
  /** L. Default: enough for about 24 candidates for each neuron kept, and at most 32. */
  tableCount?: number;
  /** Chooses the buckets in place of the built-in SimHash. It is given centred vectors, on the calling thread. */
  family?: LayerHashFamily;
  /** The buckets that a query reads in each table: a power of 2. More than 1 needs a `family` with runners-up. */
  probes?: number;
  rehash?: RehashSchedule;
}

export const TABLE_OPTIONS = ['hashesPerTable', 'tableCount', 'family', 'probes', 'rehash'] as const;

export interface LiveIndexOptions extends TableOptions {
  tiered?: boolean;
  /** False takes the buckets' neurons as they come, and not those whose signatures promise most. */
  ranking?: boolean;
  /**
   * How many of the neurons with the highest prior scores are candidates for every row. Buckets know nothing of biases.
   */
  staticCandidates?: number;
  bits?: number;
  /** A query looks in 2^probeBits buckets of each table. */
  probeBits?: number;
  /** Reads every signature, and keeps no tables. */
  scans?: boolean;
}

/** A neuron has moved when its steps' squared lengths add up to this share of its own: about 0.3 radians. */
const MOVED = 0.1;
const REHASHES = ['all', 'moved', 'none'] as const;

/** Refilling the tables costs time in step with the neurons, so it comes once in a number of rows that does too. */
export const rehashEvery =
  (rowsPerNeuron: number): RehashSchedule =>
  (step, { neurons, batchRows }) => {
    const period = Math.max(4, Math.round((neurons * rowsPerNeuron) / batchRows));
    // Weights start at zero, so the first tables go stale long before a period ends.
    if (step >= 8 && step < period && Number.isInteger(Math.log2(step))) return 'moved';
    if (step % period !== 0) return 'none';
    const round = step / period;
    // Centres move fast at first, then settle.
    return round % 16 === 0 || round === 1 || round === 4 ? 'all' : 'moved';
  };

export const defaultRehashSchedule: RehashSchedule = /* @__PURE__ */ rehashEvery(1 / 20);

function shapeFor(neurons: number, keep: number, options: TableOptions): IndexShape {
  const mostHashes = options.family ? 4096 : 24;
  const hashesPerTable = checkInteger(
    'hashesPerTable',
    options.hashesPerTable ?? bucketBitsFor(neurons),
    1,
    mostHashes,
  );
  const mostTables = options.family ? 4096 : Math.floor(SIGNATURE_BITS / hashesPerTable);
  const wanted = Math.max(8, Math.min(32, mostTables, Math.round((24 * keep * 2 ** bucketBitsFor(neurons)) / neurons)));
  return { hashesPerTable, tableCount: checkInteger('tableCount', options.tableCount ?? wanted, 1, mostTables) };
}

function probeBitsOf({ family, probes, probeBits = 0 }: LiveIndexOptions): number {
  if (probes === undefined) return probeBits;
  const bits = Math.log2(checkInteger('probes', probes, 1, 256));
  if (!Number.isInteger(bits)) throw new OptionError(`probes must be a power of 2, got ${probes}`);
  if (bits > 0 && !family) throw new OptionError('probes needs a family, such as simHash');
  return bits;
}

function bucketBitsFor(neurons: number): number {
  return Math.max(2, Math.round(Math.log2(neurons / 64)));
}

/** An index that follows a layer while it trains. */
export class LiveIndex {
  readonly index: NeuronIndex;
  /** Neurons hashed again so far. */
  rehashed = 0;
  private readonly moved: Block<Uint32Array>;
  private readonly family?: FamilyKeys;
  private readonly unranked?: UnrankedSearch;
  private readonly tiers?: NeuronTiers;
  private readonly schedule: RehashSchedule;
  private readonly staticCount: number;
  private current = false;
  private step = 0;
  /** The step whose rehash `prepare` has done. */
  private preparedStep?: number;

  constructor(
    private readonly optimizer: Adagrad,
    keep: number,
    private readonly seed: number,
    options: LiveIndexOptions = {},
  ) {
    const { workspace, count, width } = optimizer.matrix;
    const signatures = new NeuronSignatures(workspace, count, width, options.bits ?? SIGNATURE_BITS, seed);
    signatures.frame.view.set(neutralFrame(optimizer.matrix));
    const shape = options.scans ? { hashesPerTable: 1, tableCount: 0 } : shapeFor(count, keep, options);
    const probeBits = probeBitsOf(options);
    const frame = (): Float32Array => signatures.frame.view;
    this.family = options.family && new FamilyKeys(options.family, optimizer.matrix, frame, shape, probeBits, seed);
    this.index = this.family
      ? new NeuronIndex(signatures, { ...shape, tableCount: this.family.hasher.keyCount }, bucketBitsFor(count) + 6)
      : new NeuronIndex(signatures, shape);
    this.index.probeBits = probeBits;
    if (options.tiered && !this.family) this.tiers = new NeuronTiers(this.index);
    if (options.ranking === false) this.unranked = new UnrankedSearch(this.index);
    this.staticCount = options.scans ? 0 : (options.staticCandidates ?? 0);
    this.schedule = options.rehash ?? defaultRehashSchedule;
    this.moved = workspace.heap.allocate(Uint32Array, count);
  }

  /** Call it after the weights were set from outside: the next `follow` hashes them all. */
  invalidate(): void {
    this.current = false;
  }

  /**
   * Does, in steps, the hashing of all neurons that the next `follow` would do at once. It takes the same arguments.
   */
  *prepare(step: number, vectors: number, rows: number): Steps {
    if (this.current) return;
    this.adaptTo(vectors, rows);
    yield;
    yield* this.rehashInSteps('all');
    this.preparedStep = step;
  }

  /** Rehashes what the schedule asks for at this step. The vectors are the step's queries. */
  follow(step: number, vectors: number, rows: number): void {
    const { matrix } = this.optimizer,
      isPrepared = this.current && this.preparedStep === step;
    this.preparedStep = undefined;
    this.step = step;
    if (isPrepared) return;
    const due = this.current
      ? checkChoice('what rehash returns', this.schedule(step, { neurons: matrix.count, batchRows: rows }), REHASHES)
      : 'all';
    if (due === 'none') return;
    if (due === 'all') this.adaptTo(vectors, rows);
    this.rehash(due);
  }

  /** Hashes neurons again, about the centres that the signatures have. */
  rehash(due: 'all' | 'moved'): void {
    finish(this.rehashInSteps(due));
  }

  private *rehashInSteps(due: 'all' | 'moved'): Steps {
    const { matrix, drifts } = this.optimizer,
      { signatures } = this.index;
    const moved = this.moved.view,
      drift = drifts.view,
      enough = MOVED / signatures.stretch ** 2;
    let count = 0;
    for (let id = 0; id < matrix.count; id++) {
      if (due !== 'all' && !(drift[id] > 0 && drift[id] > enough * signatures.normOf(id) ** 2)) continue;
      moved[count++] = id;
      drift[id] = 0;
    }
    signatures.signListed(matrix, this.moved.pointer, count);
    yield;
    if (this.family) this.family.keyNeurons(this.index, this.moved.view.subarray(0, count));
    else this.index.keyNeurons(this.moved.pointer, count);
    if (due === 'all') this.tiers?.chooseThresholds();
    this.tiers?.adjustNeuronKeys(this.moved.view.subarray(0, count));
    this.rehashed += count;
    yield;
    this.refill();
  }

  /** Adds the `keep` neurons that seem strongest to each row's list. */
  retrieve(vectors: number, lists: SparseBatch, keep: number): void {
    const { index, family, unranked } = this;
    if (family) {
      if (!unranked) index.signatures.signQueries(vectors, lists.rows);
      family.keyQueries(index, vectors, lists.rows);
    } else {
      index.keyQueries(vectors, lists.rows);
      this.tiers?.adjustQueryKeys(lists.rows);
    }
    if (unranked) unranked.pick(lists, keep, deriveSeed(this.seed + 1, this.step));
    else index.shortlist(lists, keep);
  }

  /** What a checkpoint must hold. Call `refill` after writing into these. */
  state(): Record<string, NumberArray> {
    const { signatures, neuronKeys } = this.index;
    return {
      signatures: signatures.records.view,
      frame: signatures.frame.view,
      keys: neuronKeys.view,
      ...(this.tiers && { tiers: this.tiers.thresholds }),
      ...(this.family?.functions.state && { family: this.family.functions.state }),
    };
  }

  refill(): void {
    this.index.fillTables();
    this.index.chooseStaticCandidates(this.staticCount);
    this.current = true;
  }

  free(): void {
    for (const part of [this.index, this.index.signatures, this.moved]) part.free();
  }

  /** Takes new centres, and lets a family learn. All neurons must then be hashed again. */
  private adaptTo(vectors: number, rows: number): void {
    this.index.signatures.centre(this.optimizer.matrix, vectors, rows);
    this.family?.learn(vectors, rows);
  }
}
