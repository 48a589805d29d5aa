import { dot } from '../../kernels/core/vector.js';
import { strideOf, type CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Block } from '../../runtime/heap.js';
import { Int8Matrix } from '../../weights/int8-matrix.js';
import { Matrix, type ScoringMatrix } from '../../weights/matrix.js';
import type { PackedBits } from '../../weights/packed-matrix.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import { balance, suitsBalancing } from '../tables/balance.js';
import { ExactSearch } from '../ranking/exact-search.js';
import {
  emptyRows,
  roundRows,
  roundingOf,
  scalesOf,
  type RoundedRows,
  type Rounding,
  type StoredArrays,
} from './rounded-rows.js';
import type { SampleQueries } from '../ranking/sample-queries.js';

/** One neuron in so many is frequent. */
const FREQUENT_SHARE = 16;
const VOTING = { rows: 512, top: 32 };
const NEURONS_AT_ONCE = 64;

/**
 * A trained layer's weights in few bits. Rounded as they stand, a language model's would change a tenth of its answers,
 * as a few coordinates of its inputs are huge. So they are centred and balanced first, like its signatures:
 * w · h + b = (P (w − m)) · (Q (h − μ)) + (w · μ + b) + m · (h − μ). The neurons that win most often also keep what
 * rounding took from them, in a byte a weight.
 */
export class CompactMatrix implements ScoringMatrix {
  readonly stride: number;
  /** μ, then m. */
  private readonly centres: Block<Float32Array>;
  /** Q. Absent from a layer that does not suit balancing. */
  private readonly planes?: Matrix;
  /** w · μ + b */
  private readonly offsets: Block<Float32Array>;
  private readonly frequent: Block<Uint32Array>;
  private readonly centred: Block<Float32Array>;
  private readonly projected: Block<Float32Array>;
  private readonly corrections: Block<Float32Array>;
  private readonly frequentLists: SparseBatch;
  private rounded: RoundedRows;
  private remainders: Int8Matrix;
  /** For each neuron, 1 + its row of `remainders`, or 0. */
  private slots?: Uint32Array;

  /** Empty, for `arrays` to be filled. */
  constructor(
    private readonly workspace: CoreWorkspace,
    readonly count: number,
    readonly width: number,
    rounding: Rounding,
  ) {
    const { heap } = workspace;
    const stride = (this.stride = strideOf(width));
    this.centres = heap.allocate(Float32Array, 2 * stride);
    if (suitsBalancing(this)) this.planes = new Matrix(workspace, stride, stride, false);
    this.offsets = heap.allocate(Float32Array, count);
    this.frequent = heap.allocate(Uint32Array, Math.ceil(count / FREQUENT_SHARE));
    this.centred = heap.allocate(Float32Array);
    this.projected = heap.allocate(Float32Array);
    this.corrections = heap.allocate(Float32Array);
    this.frequentLists = new SparseBatch(heap);
    this.rounded = emptyRows(workspace, count, stride, rounding);
    this.remainders = new Int8Matrix(workspace, this.frequent.length, stride, true);
  }

  static from(source: Matrix, samples: SampleQueries, bits: PackedBits): CompactMatrix {
    const { workspace, count, stride } = source;
    const compact = new CompactMatrix(workspace, count, source.width, { bits });
    for (const part of [compact.rounded, compact.remainders]) part.free();
    const turned = compact.turn(source, samples);
    compact.rounded = roundRows(turned, bits);
    const frequent = frequentWinners(source, samples, compact.offsets.view.slice(), compact.frequent.length);
    compact.frequent.view.set(frequent);
    const remainders = new Matrix(workspace, frequent.length, stride, true);
    compact.frequentLists.resetEvenly(frequent.length, 1);
    frequent.forEach((id, slot) => compact.frequentLists.append(slot, id, 1));
    compact.rounded.sumListed(compact.frequentLists, remainders.weights.pointer);
    frequent.forEach((id, slot) => {
      const kept = remainders.row(slot);
      turned.row(id).forEach((weight, place) => {
        kept[place] = weight - kept[place];
      });
    });
    compact.remainders = Int8Matrix.from(workspace, remainders);
    for (const part of [turned, remainders]) part.free();
    return compact;
  }

  get rounding(): Rounding {
    return roundingOf(this.rounded);
  }

  /** Views of all that a file holds of it. */
  arrays(): StoredArrays {
    const { rounded, remainders, planes } = this;
    return {
      weights: rounded.weights.view,
      scales: scalesOf(rounded),
      biases: this.offsets.view,
      centres: this.centres.view,
      ...(planes && { planes: planes.weights.view }),
      'frequent.neurons': this.frequent.view,
      'frequent.weights': remainders.weights.view,
      'frequent.scales': remainders.scales.view,
    };
  }

  scoreListed(lists: SparseBatch, vectors: number): void {
    const { frequentLists } = this;
    const slots = (this.slots ??= this.findSlots());
    const { projected, shared } = this.project(vectors, lists.rows);
    this.rounded.scoreListed(lists, projected);
    frequentLists.reset(lists.rows, lists.entries);
    for (let row = 0; row < lists.rows; row++) {
      frequentLists.addRow(0, lists.countOf(row));
      for (const id of lists.idsOf(row)) if (slots[id]) frequentLists.append(row, slots[id] - 1, 0);
    }
    this.remainders.scoreListed(frequentLists, projected);
    const offsets = this.offsets.view;
    for (let row = 0; row < lists.rows; row++) {
      const [ids, values, corrections] = [lists.idsOf(row), lists.valuesOf(row), frequentLists.valuesOf(row)];
      for (let at = 0, next = 0; at < ids.length; at++) {
        values[at] += offsets[ids[at]] + shared[row];
        if (slots[ids[at]]) values[at] += corrections[next++];
      }
    }
  }

  scoreAll(vectors: number, rows: number, scores: number): void {
    const { count, frequent, corrections } = this;
    const { projected, shared } = this.project(vectors, rows);
    this.rounded.scoreAll(projected, rows, scores);
    this.remainders.scoreAll(projected, rows, corrections.reserve(rows * frequent.length).pointer);
    const offsets = this.offsets.view;
    for (let row = 0; row < rows; row++) {
      const own = this.workspace.heap.f32.subarray(scores / 4 + row * count);
      for (let id = 0; id < count; id++) own[id] += offsets[id] + shared[row];
      frequent.view.forEach((id, slot) => {
        own[id] += corrections.view[row * frequent.length + slot];
      });
    }
  }

  free(): void {
    const { centres, planes, offsets, frequent, centred, projected, corrections, frequentLists, rounded, remainders } =
      this;
    for (const part of [
      centres,
      planes,
      offsets,
      frequent,
      centred,
      projected,
      corrections,
      frequentLists,
      rounded,
      remainders,
    ])
      part?.free();
  }

  private findSlots(): Uint32Array {
    const slots = new Uint32Array(this.count);
    this.frequent.view.forEach((id, slot) => {
      slots[id] = slot + 1;
    });
    return slots;
  }

  /** The address of Q (h − μ) for each row, and the term that all of a row's neurons share. */
  private project(vectors: number, rows: number): { projected: number; shared: Float64Array } {
    const { stride, centres, planes } = this;
    const centred = this.centre(vectors, rows, 0);
    const { f32 } = this.workspace.heap;
    const shared = new Float64Array(rows).map((_, row) =>
      dot(f32, centred / 4 + row * stride, centres.at(stride) / 4, stride),
    );
    planes?.scoreAll(centred, rows, this.projected.reserve(rows * stride).pointer);
    return { projected: planes ? this.projected.pointer : centred, shared };
  }

  /** The address of the vectors less the centre that starts at `first` in `centres`. */
  private centre(vectors: number, rows: number, first: number): number {
    const { stride } = this;
    const { view, pointer } = this.centred.reserve(rows * stride);
    const from = this.workspace.heap.f32.subarray(vectors / 4);
    const centre = this.centres.view.subarray(first);
    for (let start = 0; start < rows * stride; start += stride) {
      for (let place = 0; place < stride; place++) view[start + place] = from[start + place] - centre[place];
    }
    return pointer;
  }

  /** Fits the centres, planes and offsets. Returns P (w − m) for each neuron. */
  private turn(source: Matrix, { vectors, rows }: SampleQueries): Matrix {
    const { workspace, count, stride, planes } = this;
    const turned = new Matrix(workspace, count, stride, true);
    if (planes) {
      const fitted = balance(source, vectors, rows, stride, 1);
      this.centres.view.set(fitted.subarray(0, 2 * stride));
      planes.weights.view.set(fitted.subarray((2 + stride) * stride));
      for (let first = 0; first < count; first += NEURONS_AT_ONCE) {
        const neurons = Math.min(NEURONS_AT_ONCE, count - first);
        planes.scoreAll(this.centre(source.floatRows(first), neurons, stride), neurons, turned.floatRows(first));
      }
      planes.weights.view.set(fitted.subarray(2 * stride, (2 + stride) * stride));
    } else {
      for (let at = 0; at < rows * stride; at++)
        this.centres.view[at % stride] += workspace.heap.f32[vectors / 4 + at] / rows;
      turned.weights.view.set(source.weights.view);
    }
    source.scoreAll(this.centres.pointer, 1, this.offsets.pointer);
    return turned;
  }
}

/** The neurons that rank highest for the samples, then those with the highest `offsets`. */
function frequentWinners(
  matrix: Matrix,
  { vectors, rows }: SampleQueries,
  offsets: Float32Array,
  count: number,
): number[] {
  const exact = new ExactSearch(matrix.workspace, matrix);
  const best = exact.strongest(vectors, Math.min(rows, VOTING.rows), VOTING.top);
  const votes = new Float64Array(matrix.count);
  for (let row = 0; row < best.rows; row++)
    best.idsOf(row).forEach((id, rank) => {
      votes[id] += 1 / (1 + rank);
    });
  exact.free();
  return [...votes.keys()]
    .sort((a, b) => votes[b] - votes[a] || offsets[b] - offsets[a])
    .slice(0, count)
    .sort((a, b) => a - b);
}
