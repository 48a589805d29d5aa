import { MetricsTally, type RankingMetrics } from '../../training/metrics.js';
import { type DecisionFigures, DecisionTally } from './decision-tally.js';
import { inversePropensity, PropensityTally } from './propensity.js';

export interface LabelFigures extends DecisionFigures {
  label: string;
  name?: string;
  trainingRows: number;
}

export interface Evaluation extends RankingMetrics {
  /** Propensity-scored precision, by k: hits count for more, the rarer their label was in training. */
  psp: Record<number, number>;
  /** The F1 of `decide`, over all pairs of a row and a label. Like `macroF1`, absent where the model cannot decide. */
  microF1?: number;
  /** The mean F1 of the labels that some row has, or is given. */
  macroF1?: number;
  /** Each such label's figures, the commonest first. Only with the option `perLabel`. */
  perLabel?: LabelFigures[];
}

/** The model's labels, then those that only the rows have. */
export interface KnownLabels {
  labels: readonly string[];
  nameOf(label: number): string | undefined;
  /** Shorter than `labels`: the rest had none. */
  trainingCounts: ArrayLike<number>;
  trainingRows: number;
}

/** Adds up all the figures of an evaluation, one row at a time. */
export class Evaluator {
  private readonly rankings: MetricsTally;
  private readonly propensities: PropensityTally;
  private decisions?: DecisionTally;

  constructor(
    ks: readonly number[],
    private readonly known: KnownLabels,
  ) {
    this.rankings = new MetricsTally(ks);
    this.propensities = new PropensityTally(ks, (label) =>
      inversePropensity(known.trainingCounts[label] ?? 0, known.trainingRows),
    );
  }

  add(ranked: readonly number[], decided: readonly number[] | undefined, truth: Uint32Array): void {
    this.rankings.add(ranked, truth);
    this.propensities.add(ranked, truth);
    if (decided) (this.decisions ??= new DecisionTally(this.known.labels.length)).add(decided, truth);
  }

  finish(perLabel: boolean): Evaluation {
    const { decisions } = this;
    const figures = { ...this.rankings.metrics, psp: this.propensities.psp, ...decisions?.f1s };
    return perLabel && decisions ? { ...figures, perLabel: this.labelFiguresOf(decisions) } : figures;
  }

  private labelFiguresOf(decisions: DecisionTally): LabelFigures[] {
    const { labels, nameOf, trainingCounts } = this.known;
    const figures = decisions.labels.map((id) => {
      const name = nameOf(id);
      return {
        label: labels[id],
        ...(name !== undefined && { name }),
        trainingRows: trainingCounts[id] ?? 0,
        ...decisions.figuresOf([id]),
      };
    });
    return figures.sort((a, b) => b.rows - a.rows);
  }
}
