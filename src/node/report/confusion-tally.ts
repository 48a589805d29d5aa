import type { Prediction } from '../../classifier/classifier.js';

/** The rows that have the label `missed`, and whose first answer was `given`, which they lack. */
export interface Confusion {
  missed: string;
  given: string;
  rows: number;
  /** The row in which the model was surest of the wrong label. */
  example: number;
  probability: number;
}

/** Counts the rows that P@1 counts as wrong, by what they were taken for. */
export class ConfusionTally {
  wrongRows = 0;
  /** Wrong rows that are in no pair, as they have no label or got no answer. */
  unpairedRows = 0;
  private readonly byPair = new Map<string, Confusion>();

  add(row: number, first: Prediction | undefined, truth: readonly string[]): void {
    if (first && truth.includes(first.label)) return;
    this.wrongRows++;
    if (!first || truth.length === 0) this.unpairedRows++;
    else for (const missed of new Set(truth)) this.count(row, missed, first);
  }

  /** The commonest first. */
  get confusions(): Confusion[] {
    return [...this.byPair.values()].sort((a, b) => b.rows - a.rows || b.probability - a.probability);
  }

  private count(row: number, missed: string, { label: given, probability = 0 }: Prediction): void {
    const pair = JSON.stringify([missed, given]);
    const confusion = this.byPair.get(pair) ?? { missed, given, rows: 0, example: row, probability };
    confusion.rows++;
    if (probability > confusion.probability) Object.assign(confusion, { example: row, probability });
    this.byPair.set(pair, confusion);
  }
}
