// What a model's answers show beyond its headline figures: the numbers of the test report.
import type { Prediction } from '../../classifier/classifier.js';

const STEPS = 100;
const BINS = 10;
/** Less likely answers are so many, and so plainly wrong, that they would flatter the calibration. */
export const MIN_PROBABILITY = 0.05;
/** Bounds the pairs that a row with many labels adds. */
const MOST_MISSED_A_ROW = 3;

interface Bin {
  answers: number;
  right: number;
  probability: number;
}

export interface Confusion {
  missed: string;
  given: string;
  rows: number;
  /** The row in which the model was surest of the wrong label. */
  example: number;
  probability: number;
}

const emptyBins = (count: number): Bin[] =>
  Array.from({ length: count }, () => ({ answers: 0, right: 0, probability: 0 }));

export class TestSurvey {
  private readonly steps = emptyBins(STEPS);
  private readonly bins = emptyBins(BINS);
  private readonly confusionsByPair = new Map<string, Confusion>();
  private trueLabels = 0;

  /** @param answers - all with at least `MIN_PROBABILITY`, best first. */
  add(row: number, answers: readonly Prediction[], truth: readonly string[]): void {
    this.trueLabels += truth.length;
    for (const { label, probability = 0 } of answers) {
      for (const bins of [this.steps, this.bins]) {
        const bin = bins[Math.min(bins.length - 1, Math.floor(probability * bins.length))];
        bin.answers++;
        bin.right += Number(truth.includes(label));
        bin.probability += probability;
      }
    }
    const [best] = answers;
    if (!best || truth.includes(best.label)) return;
    const found = answers.slice(0, truth.length).map(({ label }) => label);
    for (const missed of truth.filter((label) => !found.includes(label)).slice(0, MOST_MISSED_A_ROW))
      this.confuse(row, missed, best);
  }

  /** For each least probability, from the highest down. */
  get tradeOff(): { threshold: number; precision: number; recall: number }[] {
    let [answers, right] = [0, 0];
    return this.steps.toReversed().flatMap((step, place) => {
      answers += step.answers;
      right += step.right;
      return step.answers > 0
        ? [{ threshold: (STEPS - 1 - place) / STEPS, precision: right / answers, recall: right / this.trueLabels }]
        : [];
    });
  }

  get calibration(): { answers: number; predicted: number; right: number }[] {
    return this.bins
      .filter(({ answers }) => answers > 0)
      .map(({ answers, right, probability }) => ({
        answers,
        predicted: probability / answers,
        right: right / answers,
      }));
  }

  get calibrationError(): number {
    const answers = this.bins.reduce((sum, bin) => sum + bin.answers, 0);
    return (
      this.bins.reduce((sum, { probability, right }) => sum + Math.abs(probability - right), 0) / Math.max(1, answers)
    );
  }

  /** The commonest first. */
  get confusions(): Confusion[] {
    return [...this.confusionsByPair.values()].sort((a, b) => b.rows - a.rows || b.probability - a.probability);
  }

  private confuse(row: number, missed: string, { label: given, probability = 0 }: Prediction): void {
    const pair = JSON.stringify([missed, given]);
    const confusion = this.confusionsByPair.get(pair) ?? { missed, given, rows: 0, example: row, probability };
    confusion.rows++;
    if (probability > confusion.probability) Object.assign(confusion, { example: row, probability });
    this.confusionsByPair.set(pair, confusion);
  }
}
