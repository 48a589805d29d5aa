import type { RetrievalPlan } from '../../retrieval/ranking/plan.js';
import { indexFor, signaturesFor } from '../../retrieval/ranking/ranker.js';
import type { NeuronIndex } from '../../retrieval/tables/neuron-index.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Block } from '../../runtime/heap.js';
import type { Matrix } from '../../weights/matrix.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';
import { Pass, type Signal } from './pass.js';

/**
 * Applies ReLU to listed sums, and drops the neurons that it turns off from the lists.
 * @param slopes - gets the derivative for each value that is left.
 * @param retrieved - the address of a byte for each neuron, set to 1 where it is listed; or 0.
 */
export function rectify(
  workspace: CoreWorkspace,
  lists: SparseBatch,
  slopes: Block<Float32Array>,
  retrieved = 0,
): void {
  const { rows, pointers, values } = lists;
  const { pointer } = slopes.reserve(values.length);
  workspace.run('rectifyListed', rows, 32, ...pointers, pointer, retrieved);
}

/** A hashed ReLU layer whose weights no longer change, so it is hashed once. It hands on only the active neurons. */
export class HashedPass extends Pass {
  private readonly lists = this.batch();
  private readonly slopes = this.floats();
  private readonly index: NeuronIndex;

  constructor(
    matrix: Matrix,
    private readonly plan: RetrievalPlan,
    frame: Float32Array,
  ) {
    super(matrix);
    const signatures = this.own(signaturesFor(matrix.workspace, matrix, plan, frame));
    signatures.signAll(matrix);
    this.index = this.own(indexFor(signatures, plan));
  }

  forward({ rows, vectors }: Signal): Signal {
    const { matrix, lists, plan } = this;
    lists.resetEvenly(rows, plan.shortlist);
    this.index.retrieve(vectors, lists, plan.shortlist);
    matrix.scoreListed(lists, vectors);
    rectify(matrix.workspace, lists, this.slopes);
    return { vectors: 0, rows, nonZeros: lists };
  }
}
