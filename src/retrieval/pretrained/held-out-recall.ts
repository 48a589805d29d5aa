import type { Matrix } from '../../weights/matrix.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';
import { ExactSearch } from '../ranking/exact-search.js';
import type { SampleQueries } from '../ranking/sample-queries.js';

export interface MeasuredRecall {
  /** The share of the exact top neurons that was found, on samples that tuning did not use. */
  recall: number;
  /** Holds the recall on new inputs 19 times in 20, if the samples are independent draws of such inputs. */
  recallInterval: [low: number, high: number];
  /** How many samples it was measured on; 0 where every neuron is computed in full. */
  heldOut: number;
}

export const FULL_RECALL: MeasuredRecall = { recall: 1, recallInterval: [1, 1], heldOut: 0 };

/** Wilson's 95% interval, which stays sound for a share near 1. */
export function intervalOf(share: number, trials: number): [number, number] {
  const slack = 1.96 ** 2 / trials;
  const reach = Math.sqrt(slack * share * (1 - share) + slack ** 2 / 4);
  return [
    Math.max(0, (share + slack / 2 - reach) / (1 + slack)),
    Math.min(1, (share + slack / 2 + reach) / (1 + slack)),
  ];
}

/** Samples with their exact answers, which are computed once, when they are first needed. */
export class HeldOutRecall {
  private truth?: Uint32Array[];

  constructor(
    private readonly matrix: Matrix,
    readonly samples: SampleQueries,
    readonly top: number,
  ) {}

  /**
   * `found` has a list for each sample. One sample's neurons are found or missed together, so they count as one trial.
   */
  of(found: SparseBatch): MeasuredRecall {
    const { rows } = this.samples;
    const truth = (this.truth ??= this.search());
    let hits = 0;
    truth.forEach((best, row) => {
      const listed = new Set(found.idsOf(row));
      hits += best.filter((id) => listed.has(id)).length;
    });
    const recall = hits / (rows * truth[0].length);
    return { recall, recallInterval: intervalOf(recall, rows), heldOut: rows };
  }

  private search(): Uint32Array[] {
    const {
      matrix,
      samples: { vectors, rows },
    } = this;
    const exact = new ExactSearch(matrix.workspace, matrix);
    const best = exact.strongest(vectors, rows, this.top);
    const truth = Array.from({ length: rows }, (_, row) => best.idsOf(row).slice());
    exact.free();
    return truth;
  }
}
