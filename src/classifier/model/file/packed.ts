// The features, labels, weights, links and tables of a model that was made small. It runs on these arrays as they are.
import { KEY_BITS, mostTables, REST_FEATURES, type PackedRetrieval } from '../../../retrieval/ranking/packed-ranker.js';
import { fromStoredPlan } from '../../../retrieval/ranking/plan.js';
import type { ContainerReader, StoredArray } from '../../../runtime/container.js';
import type { Block } from '../../../runtime/heap.js';
import { decode, logTable, type Coded, type LogRange } from '../../../weights/log-bytes.js';
import {
  bytesIn,
  OVERREAD_BYTES,
  PACKED_BITS,
  PackedMatrix,
  rowsIn,
  type PackedShape,
} from '../../../weights/packed-matrix.js';
import { FeatureEncoder, type InputSettings } from '../../features/feature-encoder.js';
import { isMix } from '../../features/mix.js';
import type { Model } from '../model.js';
import { NAMES_PER_BLOCK, PackedNames } from '../packed-names.js';
import type { Calibration } from '../calibration.js';
import { LINK_WEIGHTS } from '../../links/links.js';
import { PackedLinks } from '../../links/packed-links.js';
import { areNumbers, INCOMPLETE, isWithin, type Draft, type PartReader, type PartWriter } from './part.js';
import type { Namespaces } from '../../links/seen.js';

export interface PackedSettings {
  input: InputSettings;
  /** Runs of rising keys: how many each has, and its first. */
  keyRuns: [count: number, first: number][];
  hidden: number;
  matrices: Record<'input' | 'output', PackedShape>;
  /** Of each array of log bytes. */
  ranges: Record<string, LogRange>;
  calibration: Calibration;
  linkCount: number;
  retrieval: Omit<PackedRetrieval, 'staticCandidates'>;
}

export type PackedDraft = Draft<PackedSettings>;

const isRange = (range: unknown): range is LogRange =>
  areNumbers(range, 2) && (range as LogRange).every((end) => end > 0);
const isListOf = <Item>(list: Item[] | undefined, isItem: (item: Item) => boolean): list is Item[] =>
  Array.isArray(list) && list.every(isItem);

/** Remembers what it has read, so that the model can be saved again. */
class Reader {
  readonly stored: Record<string, () => StoredArray> = {};
  readonly settings: Partial<PackedSettings>;

  constructor(
    private readonly file: ContainerReader<Partial<PackedSettings>>,
    private readonly workspace: Model['workspace'],
  ) {
    this.settings = file.metadata;
  }

  features(): FeatureEncoder {
    const { input, keyRuns } = this.settings;
    this.check(
      input?.text &&
        (!input.mix || isMix(input.mix)) &&
        isListOf(keyRuns, (run) => areNumbers(run, 2) && isWithin(run[0], 1, Infinity)),
    );
    const count = keyRuns.reduce((sum, [length]) => sum + length, 0);
    const weights = this.numbers('features.weights', count);
    const keys = this.sums('features.keys', keyRuns, (sums) => sums.view.slice());
    return new FeatureEncoder(
      input,
      keys,
      weights,
      input.weighting === 'standardised' ? this.numbers('features.shifts', count) : new Float32Array(0),
    );
  }

  labels(): { labels: PackedNames; counts: Coded } {
    const { length } = this.file.describe('labels.counts');
    const labels = new PackedNames(length, this.copied('labels.names'), this.array('labels.starts', Uint32Array));
    this.check(
      length > 0 && labels.starts.length === Math.ceil(length / NAMES_PER_BLOCK),
      'its label names do not fit its labels',
    );
    return { labels, counts: this.coded('labels.counts', length) };
  }

  matrix(layer: 'input' | 'output', mostRows: number): PackedMatrix {
    const { hidden, matrices } = this.settings;
    const shape = matrices?.[layer];
    this.check(
      isWithin(hidden, 16, 2 ** 16) &&
        hidden % 16 === 0 &&
        shape &&
        isRange(shape.scales) &&
        isListOf(
          shape.runs,
          (run) => areNumbers(run, 2) && isWithin(run[0], 1, mostRows) && [0, ...PACKED_BITS].includes(run[1]),
        ),
    );
    const bytes = bytesIn(shape.runs, hidden);
    const scores =
      shape.runs.length === 1 && bytes > 0 && rowsIn(shape.runs) === mostRows && Number.isFinite(shape.biasStep);
    const fits = layer === 'output' ? scores : rowsIn(shape.runs) <= mostRows;
    this.check(
      fits && this.file.describe(`${layer}.weights`).length === bytes,
      'its weights do not fit its features and labels',
    );
    const matrix = new PackedMatrix(this.workspace, shape, hidden);
    this.fill(`${layer}.weights`, matrix.weights, bytes);
    this.fill(`${layer}.scales`, matrix.scaleCodes);
    if (layer === 'input') return matrix;
    this.fill('output.biases', matrix.biasCodes);
    this.fill('output.centre', matrix.centre);
    return matrix;
  }

  /** The kernel keeps each link within the labels, so they need no pass here. */
  links(names: Namespaces, labelCounts: Coded): Pick<Model, 'calibration' | 'links'> {
    const features = names.encoder.count;
    const {
      workspace,
      settings: { calibration, linkCount: count },
    } = this;
    this.check(calibration && calibration.scale > 0);
    if (calibration.linkWeights === undefined) return { calibration };
    this.check(areNumbers(calibration.linkWeights, LINK_WEIGHTS) && isWithin(count, 0, Infinity));
    const { length } = this.file.describe('links.links');
    const bytes = workspace.heap.allocate(Uint8Array, length + OVERREAD_BYTES);
    this.fill('links.links', bytes, length);
    const starts = workspace.heap.allocate(Uint32Array, features + 1);
    this.sums('links.lengths', [[features + 1, 0]], ({ view: ends }) => {
      this.check(ends[features] === length, 'its links do not fit its features');
      starts.view.set(ends);
    });
    const table = {
      count,
      starts,
      bytes,
      totals: this.coded('links.totals', features),
      norms: this.coded('links.norms', labelCounts.codes.length),
    };
    return { calibration, links: new PackedLinks({ ...names, workspace, calibration }, table, labelCounts) };
  }

  retrieval(output: PackedMatrix): PackedRetrieval {
    const { retrieval } = this.settings;
    const plan = fromStoredPlan(retrieval?.plan);
    this.check(
      retrieval &&
        (!plan ||
          (isWithin(plan.hashesPerTable, 1, KEY_BITS) &&
            isWithin(plan.tableCount, 0, mostTables(output)) &&
            isWithin(plan.probeBits, 0, Math.min(8, plan.hashesPerTable)) &&
            isWithin(plan.staticCount, 1, output.count) &&
            isWithin(plan.boostedEach, 1, 2 ** 16) &&
            areNumbers(plan.restMass, REST_FEATURES) &&
            Number.isFinite(plan.restByWidth ?? 0))),
    );
    const staticCandidates = this.array('retrieval.favourites', Uint32Array);
    this.check(
      staticCandidates.every((label) => label < output.count) &&
        new Set(staticCandidates).size === staticCandidates.length,
      'its tables do not fit its labels',
    );
    return { ...retrieval, plan, staticCandidates };
  }

  decoded(coded: Coded): Float32Array {
    const block = this.workspace.heap.allocate(Float32Array, coded.codes.length);
    decode(this.workspace, coded, block.pointer);
    const values = block.view.slice();
    block.free();
    return values;
  }

  private check(holds: unknown, fault = INCOMPLETE): asserts holds {
    if (!holds) throw this.file.damaged(fault);
  }

  private array<Items extends StoredArray>(name: string, Type: new (length: number) => Items): Items {
    const items = this.file.read(name, Type);
    this.stored[name] = () => items;
    return items;
  }

  private fill(name: string, block: Block<Uint8Array | Uint16Array | Float32Array>, length = block.length): void {
    this.stored[name] = () => block.view.subarray(0, length);
    this.file.readInto(name, this.stored[name]());
  }

  private bytes(name: string): Block<Uint8Array> {
    const block = this.workspace.heap.allocate(Uint8Array, this.file.describe(name).length);
    this.fill(name, block);
    return block;
  }

  /** Read through the heap, where a kernel computes its checksum. */
  private copied(name: string): Uint8Array {
    const block = this.bytes(name);
    const bytes = block.view.slice();
    block.free();
    this.stored[name] = () => bytes;
    return bytes;
  }

  private coded(name: string, length: number): Coded {
    const range = this.settings.ranges?.[name];
    this.check(this.file.describe(name).length === length && isRange(range), `"${name}" does not fit its settings`);
    return { codes: this.bytes(name), table: logTable(range) };
  }

  /** Floats, or log bytes if they have a range. */
  private numbers(name: string, length: number): Float32Array {
    if (this.settings.ranges?.[name] !== undefined) return this.decoded(this.coded(name, length));
    this.check(this.file.describe(name).length === length, `"${name}" does not fit its settings`);
    return this.array(name, Float32Array);
  }

  /** Decodes runs of rising numbers from their varint deltas. The block is freed when `use` returns. */
  private sums<Result>(
    name: string,
    runs: PackedSettings['keyRuns'],
    use: (sums: Block<Float64Array>) => Result,
  ): Result {
    const { heap, kernels } = this.workspace;
    const gaps = this.bytes(name);
    const sums = heap.allocate(
      Float64Array,
      runs.reduce((total, [length]) => total + length, 0),
    );
    let place = 0;
    let byte = 0;
    for (const [length, first] of runs) {
      sums.view[place] = first;
      byte = kernels.sumVarints(place + 1, (place += length), 0, gaps.pointer, gaps.length, byte, sums.pointer);
    }
    this.check(byte === gaps.length, `"${name}" does not fit its features`);
    const result = use(sums);
    sums.free();
    return result;
  }
}

export const writePacked: PartWriter<PackedSettings> = ({ packed }, { settings, arrays }) => {
  Object.assign(settings, packed!.settings);
  for (const [name, array] of Object.entries(packed!.arrays()).sort(([a], [b]) => (a < b ? -1 : 1)))
    arrays[name] = array;
};

export const readPacked: PartReader<PackedSettings> = (file, { workspace }) => {
  const reader = new Reader(file, workspace);
  const { stored } = reader;
  const encoder = reader.features();
  const { labels, counts } = reader.labels();
  const labelCounts = reader.decoded(counts);
  const output = reader.matrix('output', labels.count);
  const tuned = reader.retrieval(output);
  const { input, keyRuns, hidden, matrices, ranges, calibration, linkCount, retrieval } = file.metadata;
  return {
    encoder,
    labels,
    labelCounts,
    output,
    input: reader.matrix('input', encoder.count),
    ...reader.links({ encoder, labels }, counts),
    retrieval: { recall: tuned.recall, candidates: tuned.candidates },
    packed: {
      retrieval: tuned,
      settings: { input, keyRuns, hidden, matrices, ranges, calibration, linkCount, retrieval },
      arrays: () => Object.fromEntries(Object.entries(stored).map(([name, view]) => [name, view()])),
    },
  };
};
