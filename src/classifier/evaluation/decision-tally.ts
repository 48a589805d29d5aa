/** How the decisions went for one label, or for several together. A share of nothing is 0. */
export interface DecisionFigures {
  /** How often the label was true, was decided on, and was both. */
  rows: number;
  decided: number;
  right: number;
  precision: number;
  recall: number;
  f1: number;
}

const shareOf = (part: number, whole: number): number => (whole > 0 ? part / whole : 0);

/** Counts true and decided labels, one row at a time. */
export class DecisionTally {
  private readonly rows: Uint32Array;
  private readonly decided: Uint32Array;
  private readonly right: Uint32Array;

  constructor(labelCount: number) {
    [this.rows, this.decided, this.right] = [0, 1, 2].map(() => new Uint32Array(labelCount));
  }

  add(decided: readonly number[], truth: Uint32Array): void {
    for (const label of truth) this.rows[label]++;
    for (const label of decided) {
      this.decided[label]++;
      if (truth.includes(label)) this.right[label]++;
    }
  }

  /** The labels that some row had, or was given. */
  get labels(): number[] {
    const labels = [];
    for (let label = 0; label < this.rows.length; label++)
      if (this.rows[label] + this.decided[label] > 0) labels.push(label);
    return labels;
  }

  figuresOf(labels: readonly number[]): DecisionFigures {
    const sumOf = (counts: Uint32Array): number => labels.reduce((sum, label) => sum + counts[label], 0);
    const [rows, decided, right] = [this.rows, this.decided, this.right].map(sumOf);
    return {
      rows,
      decided,
      right,
      precision: shareOf(right, decided),
      recall: shareOf(right, rows),
      f1: shareOf(2 * right, rows + decided),
    };
  }

  get f1s(): { microF1: number; macroF1: number } {
    const { labels } = this;
    const total = labels.reduce(
      (sum, label) => sum + (2 * this.right[label]) / (this.rows[label] + this.decided[label]),
      0,
    );
    return { microF1: this.figuresOf(labels).f1, macroF1: shareOf(total, labels.length) };
  }
}
