// Explains answers by occlusion: the row is answered again without each of its parts in turn.
// That measures the whole model, so the links, the network and the rescorer all count, as do a word's n-grams.
import type { Row } from '../../data/row.js';
import type { FeatureEncoder } from '../features/feature-encoder.js';
import type { Answer, Answerer, Request } from './answerer.js';
import { contentOfRow } from './evidence/row-content.js';
import { LabelFilter } from './label-filter.js';
import { requestOf } from './predict-options.js';
import type { Predictor } from './predictor.js';
import { partsOfRow } from './row-parts.js';

export interface Reason {
  /** One of the row's words as the row spells it, or `column=value`. */
  feature: string;
  /** How far the log odds of the answer's score fall without it. Always above 0. */
  weight: number;
}

const MOST_REASONS = 5;
/** Of the strongest reason's weight. Weaker ones are mostly noise. */
const LEAST_SHARE = 0.05;
/** A row with more parts is narrowed down first, by leaving out whole groups of them. */
const MOST_SINGLE_TRIALS = 128;
const GROUPS = 64;
const KEPT_GROUPS = 16;
const ROWS_PER_BATCH = 32;
/** Scores come from float32 sums, so 1 − score is only this exact. */
const SCORE_ERROR = 1e-5;
const LEAST_SCORE = 1e-30;

/** A score may round to 1, and then only the scores of its rivals tell how sure it is. */
function logOddsOf(label: number, score: number, best: Answer[]): number {
  const rivals = best.reduce((sum, answer) => sum + (answer.label === label ? 0 : answer.score), 0);
  return Math.log(Math.max(LEAST_SCORE, score) / Math.max(LEAST_SCORE, rivals, 1 - score - SCORE_ERROR));
}

/** The positions of the positive values, the highest first. */
const strongestFirst = (values: number[]): number[] =>
  [...values.keys()].filter((at) => values[at] > 0).sort((a, b) => values[b] - values[a]);

export class Explainer {
  constructor(
    private readonly encoder: FeatureEncoder,
    private readonly predictor: Predictor,
    private readonly answerer: Answerer,
  ) {}

  /** The reasons for each of the labels, strongest first. It replaces the rows that the predictor holds. */
  reasonsFor(row: Row, labels: number[], exact: boolean): Reason[][] {
    if (labels.length === 0) return [];
    const parts = partsOfRow(row, this.encoder);
    const [whole] = this.logOdds([row], labels, exact);
    /** For each label, what leaving out each group of parts costs it. */
    const dropsOf = (groups: number[][]): number[][] => {
      const trials: number[][] = [];
      for (let first = 0; first < groups.length; first += ROWS_PER_BATCH) {
        const rows = groups.slice(first, first + ROWS_PER_BATCH).map((group) => parts.without(new Set(group)));
        trials.push(...this.logOdds(rows, labels, exact));
      }
      return whole.map((logOdds, place) => trials.map((trial) => logOdds - trial[place]));
    };

    let suspects = [...parts.names.keys()];
    while (suspects.length > MOST_SINGLE_TRIALS) suspects = narrowed(suspects, dropsOf);
    return dropsOf(suspects.map((part) => [part])).map((drops) =>
      strongestFirst(drops)
        .slice(0, MOST_REASONS)
        .filter((at, _, [strongest]) => drops[at] >= LEAST_SHARE * drops[strongest])
        .map((at) => ({ feature: parts.names[suspects[at]], weight: drops[at] })),
    );
  }

  /** For each row, the log odds of each label's score. */
  private logOdds(rows: Row[], labels: number[], exact: boolean): number[][] {
    const searches = new Map();
    const bestFew = requestOf({ exact }, this.answerer.lookup);
    const answer = (request: Partial<Request>): Answer[][] =>
      this.answerer.answer({ ...bestFew, ...request }, (place) => contentOfRow(rows[place]), searches);
    this.predictor.load(rows);
    const best = answer({});
    return answer({ filter: new LabelFilter(new Set(labels), true), top: labels.length }).map((answers, row) => {
      const scores = new Map(answers.map(({ label, score }) => [label, score]));
      return labels.map((label) => logOddsOf(label, scores.get(label) ?? 0, best[row]));
    });
  }
}

/** The parts of the groups that matter most: each label's strongest group, then each one's second, and so on. */
function narrowed(parts: number[], dropsOf: (groups: number[][]) => number[][]): number[] {
  const groups = Array.from({ length: GROUPS }, (_, group) => parts.filter((_, at) => at % GROUPS === group));
  const rankings = dropsOf(groups).map(strongestFirst);
  const inTurn = groups.flatMap((_, rank) => rankings.flatMap((ranking) => ranking[rank] ?? []));
  return [...new Set(inTurn)].slice(0, KEPT_GROUPS).flatMap((group) => groups[group]);
}
