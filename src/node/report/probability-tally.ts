// How well a model's probabilities hold: the numbers behind the test report's curves.
import type { Prediction } from '../../classifier/classifier.js';

const STEPS = 100;
const BINS = 10;
/** Less likely answers are so many, and so plainly wrong, that they would flatter the calibration. */
export const MIN_PROBABILITY = 0.05;

interface Bin {
  answers: number;
  right: number;
  probability: number;
}

const emptyBins = (count: number): Bin[] =>
  Array.from({ length: count }, () => ({ answers: 0, right: 0, probability: 0 }));

export class ProbabilityTally {
  private readonly steps = emptyBins(STEPS);
  private readonly bins = emptyBins(BINS);
  private trueLabels = 0;

  /** @param answers - all with at least `MIN_PROBABILITY`, best first. */
  add(answers: readonly Prediction[], truth: readonly string[]): void {
    this.trueLabels += truth.length;
    for (const { label, probability = 0 } of answers) {
      for (const bins of [this.steps, this.bins]) {
        const bin = bins[Math.min(bins.length - 1, Math.floor(probability * bins.length))];
        bin.answers++;
        bin.right += Number(truth.includes(label));
        bin.probability += probability;
      }
    }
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
}
