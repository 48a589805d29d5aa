import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Block } from '../../runtime/heap.js';
import type { ScoringMatrix } from '../../weights/matrix.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import type { NeuronIndex } from '../tables/neuron-index.js';

const ROWS_AT_ONCE = 8;
/** How far the best estimate lies below the worst output of the shortlist. */
const GAP = 1;

/** Gives a number for every neuron, as code that samples or suppresses tokens expects. */
export class AllOutputs {
  private readonly values: Block<Float32Array>;
  private readonly lists: SparseBatch;

  constructor(
    private readonly workspace: CoreWorkspace,
    private readonly matrix: ScoringMatrix,
  ) {
    const { heap } = workspace;
    this.values = heap.allocate(Float32Array);
    this.lists = new SparseBatch(heap);
  }

  exact(vectors: number, rows: number): Float32Array {
    return this.inPieces(vectors, rows, (piece, count) => this.matrix.scoreAll(piece, count, this.values.pointer));
  }

  /**
   * Computes a shortlist of `keep` neurons, and those of `always`. The rest keep their signatures' estimates, which
   * are all lowered alike until none reaches the shortlist: their order is a fair guess, and their probability slight.
   */
  hashed(index: NeuronIndex, vectors: number, rows: number, keep: number, always: readonly number[]): Float32Array {
    const { matrix, lists, values } = this;
    return this.inPieces(vectors, rows, (piece, count) => {
      lists.resetEvenly(count, keep + always.length);
      index.signatures.signQueries(piece, count);
      index.scan(lists, keep, undefined, values.pointer);
      for (let row = 0; row < count; row++) for (const id of always) lists.append(row, id, 0);
      matrix.scoreListed(lists, piece);
      for (let row = 0; row < count; row++) this.finishRow(row, keep);
    });
  }

  /** `write` puts a piece's outputs into `values`. */
  private inPieces(vectors: number, rows: number, write: (piece: number, count: number) => void): Float32Array {
    const { count: neurons, stride } = this.matrix;
    const outputs = new Float32Array(rows * neurons);
    this.values.reserve(Math.min(rows, ROWS_AT_ONCE) * neurons);
    for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
      const count = Math.min(ROWS_AT_ONCE, rows - first);
      write(vectors + 4 * first * stride, count);
      outputs.set(this.values.view.subarray(0, count * neurons), first * neurons);
    }
    return outputs;
  }

  private finishRow(row: number, keep: number): void {
    const { count } = this.matrix;
    const estimates = this.values.view.subarray(row * count);
    const ids = this.lists.idsOf(row);
    const computed = this.lists.valuesOf(row);
    let leastEstimate = Infinity;
    let leastOutput = Infinity;
    for (let at = 0; at < keep; at++) {
      leastEstimate = Math.min(leastEstimate, estimates[ids[at]]);
      leastOutput = Math.min(leastOutput, computed[at]);
    }
    this.workspace.kernels.addToEach(0, count, 0, this.values.at(row * count), leastOutput - GAP - leastEstimate);
    for (let at = 0; at < ids.length; at++) estimates[ids[at]] = computed[at];
  }
}
