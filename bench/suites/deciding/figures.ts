// Figures of a model's answers, worked out here so that the product's own metrics have no say in them.
import type { Classifier, Prediction, PredictOptions, Row } from 'lshnet';
import { ndcgOf, precisionOf } from '../../compare/score.js';

export type Figures = Record<string, number>;

const LEAST_COUNTED = 0.05;
const ROWS_AT_ONCE = 2048;

export const truthOf = (rows: Row[]): string[][] => rows.map(({ labels = [] }) => [...new Set(labels.map(String))]);
export const rankingsOf = (answers: Prediction[][]): string[][] =>
  answers.map((best) => best.map(({ label }) => label));

/** Over answers of 0.05 or more, in ten equal bins: Σ |Σ (probability − right)| over their number. */
export function calibrationError(answers: Prediction[][], truth: string[][]): number {
  const bins = new Array<number>(10).fill(0);
  let count = 0;
  answers.forEach((best, row) => {
    for (const { label, probability = 0 } of best) {
      if (probability < LEAST_COUNTED) continue;
      bins[Math.min(9, Math.floor(10 * probability))] += probability - Number(truth[row].includes(label));
      count++;
    }
  });
  return bins.reduce((sum, error) => sum + Math.abs(error), 0) / count;
}

function microF1(rankings: string[][], truth: string[][]): number {
  const right = rankings.flatMap((labels, row) => labels.filter((label) => truth[row].includes(label)));
  return (2 * right.length) / (rankings.flat().length + truth.flat().length);
}

function recallAt20(rankings: string[][], truth: string[][]): number {
  const recalls = rankings.map(
    (labels, row) =>
      labels.slice(0, 20).filter((label) => truth[row].includes(label)).length / (truth[row].length || 1),
  );
  return recalls.reduce((sum, recall) => sum + recall) / truth.length;
}

/** One pass asks for the best `top`. The rows whose last answer still counts for calibration are asked again, for all that do. */
export function figuresOf(classifier: Classifier, rows: Row[], options: PredictOptions = {}): Figures {
  const truth = truthOf(rows);
  const top = options.top ?? 20;
  const ranked: Prediction[][] = [];
  for (let first = 0; first < rows.length; first += ROWS_AT_ONCE)
    ranked.push(...classifier.predictMany(rows.slice(first, first + ROWS_AT_ONCE), { ...options, top }));
  const likely = ranked.map((best, row) =>
    best.at(-1)!.probability! < LEAST_COUNTED
      ? best
      : classifier.predict(rows[row], { ...options, top: undefined, minProbability: LEAST_COUNTED }),
  );
  // Only `decide` knows which rows have no known feature, and such rows are short.
  const decided = likely.map((best, row) => {
    const passing = best.filter(({ probability }) => probability! >= classifier.decisionThreshold!);
    const { text, features = {} } = rows[row];
    const isShort = (text?.length ?? Object.keys(features).length) < (text === undefined ? 3 : 30);
    return isShort && passing.length > 0
      ? classifier.predict(rows[row], { ...options, top: undefined, decide: true })
      : passing;
  });
  const rankings = rankingsOf(ranked);
  return {
    precisionAt1: precisionOf(rankings, truth)[1],
    ndcgAt5: ndcgOf(rankings, truth),
    recallAt20: recallAt20(rankings, truth),
    microF1: microF1(rankingsOf(decided), truth),
    calibration: calibrationError(likely, truth),
  };
}
