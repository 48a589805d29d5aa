import type { SparseBatch } from '../../weights/sparse-batch.js';
import type { Predictor } from './predictor.js';
import type { Candidate, Evidence, Query } from './evidence/evidence.js';
import type { RowContent } from './evidence/row-content.js';

/** The most candidates that name matching may add to the network's, and likewise the nearest rows. */
export const FURTHER_LABELS = 16;

/** How many of the network's labels a rescorer that reorders is given. */
export const poolFor = (labelsPerRow: number): number => Math.min(128, Math.max(32, Math.ceil(3 * labelsPerRow)));

function candidatesOf(best: SparseBatch, row: number, logTotal: number): Candidate[] {
  const candidates = new Array<Candidate>(best.countOf(row));
  const ids = best.ids.view;
  const values = best.values.view;
  for (let rank = 0, at = best.startOf(row); rank < candidates.length; at++)
    candidates[rank++] = { label: ids[at], logShare: values[at] - logTotal };
  return candidates;
}

/** One row of a predictor's batch, with the network's best labels for it. Good until the next batch. */
export class Shortlist implements Query {
  private lazyContent?: RowContent;

  constructor(
    private readonly predictor: Predictor,
    private readonly row: number,
    private readonly contentOf: (row: number) => RowContent,
    readonly best: Candidate[],
    private readonly logTotal: number,
    private readonly reserve: Candidate[],
  ) {}

  /** Ranks the rows that the predictor holds. @param reserve - how many more to keep, after the best `width`. */
  static ofAll(
    predictor: Predictor,
    width: number,
    exact: boolean,
    contentOf: (row: number) => RowContent,
    reserve = 0,
  ): Shortlist[] {
    const best = predictor.rank(width + reserve, exact);
    const logTotals = predictor.ranker.logTotals.view;
    const shortlists = new Array<Shortlist>(predictor.features.rows);
    for (let row = 0; row < shortlists.length; row++) {
      const found = candidatesOf(best, row, logTotals[row]);
      const rest = found.splice(width);
      shortlists[row] = new Shortlist(predictor, row, contentOf, found, logTotals[row], rest);
    }
    return shortlists;
  }

  get size(): number {
    return this.predictor.features.countOf(this.row);
  }

  idAt(place: number): number {
    const { features } = this.predictor;
    return features.ids.view[features.startOf(this.row) + place];
  }

  get ids(): Uint32Array {
    return this.predictor.features.idsOf(this.row);
  }

  get values(): Float32Array {
    return this.predictor.features.valuesOf(this.row);
  }

  get content(): RowContent {
    return (this.lazyContent ??= this.contentOf(this.row));
  }

  /** `best`, and as many from the reserve as make up for those that are not allowed. */
  bestWith(allows?: (label: number) => boolean): Candidate[] {
    const { best, reserve } = this;
    if (!allows) return best;
    let taken = 0;
    for (
      let missing = best.filter(({ label }) => !allows(label)).length;
      missing > 0 && taken < reserve.length;
      taken++
    )
      if (allows(reserve[taken].label)) missing--;
    return best.concat(reserve.slice(0, taken));
  }

  /** The network's best `width` labels: of all, or `among` some. Shares are of the first search's total. */
  search(width: number, exact: boolean, among?: Uint32Array): Candidate[] {
    const { predictor, row } = this;
    return candidatesOf(
      among ? predictor.rankAmong(row, among, width) : predictor.rankRow(row, width, exact),
      0,
      this.logTotal,
    );
  }

  /** The candidates, and those that the evidence adds. A label without rows has no share. */
  joinedWith(
    candidates: Candidate[],
    { named, voted }: Evidence,
    allows: (label: number) => boolean = () => true,
  ): Candidate[] {
    const neurons = this.predictor.ranker.matrix.count;
    const first = (labels: number[], hasRows: boolean): number[] =>
      labels.filter((label) => label < neurons === hasRows && allows(label)).slice(0, FURTHER_LABELS);
    const further = new Set([...first(named, true), ...first(voted, true)]);
    for (const { label } of candidates) further.delete(label);
    const rowless = first(named, false).map((label) => ({ label, logShare: -Infinity }));
    return [...candidates, ...this.search(further.size, true, Uint32Array.from(further)), ...rowless];
  }
}
