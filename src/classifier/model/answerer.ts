import { finish } from '../../runtime/steps.js';
import type { Model } from './model.js';
import type { Predictor } from './predictor.js';
import { CONTEXT_LABELS, Evidence, type Candidate } from './evidence/evidence.js';
import { gateLogOdds, gateTermsOf } from './evidence/none-gate.js';
import type { RowContent } from './evidence/row-content.js';
import type { LabelFilter, LabelLookup } from './label-filter.js';
import { logOddsOf, sigmoid } from './logistic.js';
import { reorders, type Rescorer } from './rescoring.js';
import { poolFor, Shortlist } from './shortlists.js';

/** What is asked of each row. */
export interface Request {
  /** Infinity: all that pass. */
  top: number;
  leastScore: number;
  leastProbability: number;
  decides: boolean;
  exact: boolean;
  excludesSeen: boolean;
  filter?: LabelFilter;
}

export interface Answer {
  label: number;
  score: number;
  /** NaN from a model without rescoring. */
  probability: number;
}

/** A search that leaves too few labels is repeated with a shortlist this many times as long. */
const WIDENING = 4;
/** Labels with a name but no training rows count as ordinary up to this share of the labels, and rarer beyond. */
const USUAL_ROWLESS_SHARE = 0.25;

const shareOf = ({ logShare }: Candidate): number => Math.min(1, Math.exp(logShare));

function passes({ score, probability }: Answer, { leastScore, leastProbability }: Request): boolean {
  return score >= leastScore && !(probability < leastProbability);
}

/** Turns the network's rankings into answers: filtered, scored again and cut off. */
export class Answerer {
  private readonly rescorer?: Rescorer;
  private readonly evidence?: Evidence;
  private readonly reorders: boolean;
  private readonly rowlessLogOdds: number;
  /** The probability that the current row has any label at all. */
  private hasLabelsProbability = 1;
  /** For a rescorer that reorders: turns the current row's probabilities into scores. */
  private scoreFactor = 1;

  constructor(
    private readonly model: Model,
    private readonly predictor: Predictor,
    readonly lookup: LabelLookup,
  ) {
    const { rescoring, labels } = model;
    this.rescorer = rescoring?.rescorers.at(-1);
    this.evidence = this.rescorer && finish(Evidence.of(model, rescoring!, this.rescorer.reads));
    this.reorders = this.rescorer !== undefined && reorders(this.rescorer.reads);
    this.rowlessLogOdds = Math.min(
      0,
      Math.log((20 + USUAL_ROWLESS_SHARE * labels.count) / (rescoring?.names?.rowless.count ?? 0)),
    );
  }

  get readsWords(): boolean {
    return this.rescorer?.reads.names === true || this.model.rescoring?.gate !== undefined;
  }

  /**
   * For each row that the predictor holds. A row's answers do not depend on the rows beside it.
   * @param shortlistsByWidth - lets several requests about the same rows share one search.
   */
  answer(
    request: Request,
    contentOf: (row: number) => RowContent,
    shortlistsByWidth?: Map<number, Shortlist[]>,
  ): Answer[][] {
    const { rescoring, labels } = this.model;
    const { top, filter, exact, excludesSeen } = request;
    const least = !rescoring ? 1 : this.reorders ? poolFor(rescoring.labelsPerRow) : CONTEXT_LABELS;
    const width = top === Infinity ? least : Math.max(least, top);
    // Where few labels are allowed, computing just those beats searching for them.
    const among = filter?.allowedIfFewer(labels.count / WIDENING)?.filter((label) => label < labels.count);
    // Labels in reserve take the places of those that are left out, which saves most second searches.
    const reserve = (excludesSeen || filter) && !among ? this.predictor.spareRanks(width, WIDENING * width) : 0;
    const shortlists =
      shortlistsByWidth?.get(width) ?? Shortlist.ofAll(this.predictor, width, exact, contentOf, reserve);
    shortlistsByWidth?.set(width, shortlists);
    return shortlists.map((shortlist) => this.answerRow(shortlist, request, width, among));
  }

  private answerRow(shortlist: Shortlist, request: Request, firstWidth: number, among?: Uint32Array): Answer[] {
    const firstAnswers = this.load(shortlist);
    if (request.decides && shortlist.size === 0 && this.evidence!.named.length === 0) return [];
    const allows = this.filterOf(shortlist, request);
    for (let width = firstWidth; ; width *= WIDENING) {
      const isFirst = width === firstWidth && !among;
      const found = isFirst ? shortlist.bestWith(allows) : shortlist.search(width, request.exact, among);
      const allowed = allows ? found.filter(({ label }) => allows(label)) : found;
      const answers = isFirst && !allows ? firstAnswers : this.rescoreAll(this.poolOf(shortlist, allowed, allows));
      let count = 0;
      for (const answer of answers) if (passes(answer, request)) answers[count++] = answer;
      answers.length = count;
      const isEnough = count >= request.top && (!this.reorders || allowed.length >= firstWidth / 2);
      if (!isEnough && width < (among?.length ?? this.model.labels.count) && this.mayPassLater(found, request))
        continue;
      if (this.reorders) answers.sort((a, b) => b.score - a.score);
      answers.length = Math.min(count, request.top);
      if (count < request.top && request.top < Infinity) this.fillWithRowless(answers, request, allows);
      return withScoresAtMostOne(answers);
    }
  }

  /** Fills `top` with labels that have no training rows, at a score of 0. */
  private fillWithRowless(answers: Answer[], request: Request, allows?: (label: number) => boolean): void {
    const { labels, rescoring } = this.model;
    if (!rescoring?.names || request.leastScore > 0 || request.leastProbability > 0) return;
    const given = new Set(answers.map(({ label }) => label));
    for (let label = labels.count; label < rescoring.names.names.count && answers.length < request.top; label++) {
      if (!given.has(label) && (!allows || allows(label))) answers.push({ label, score: 0, probability: 0 });
    }
  }

  /** Makes the row the current one, and returns its answers without a filter. They set the scale of all its scores. */
  private load(shortlist: Shortlist): Answer[] {
    this.evidence?.load(shortlist, shortlist.best);
    this.hasLabelsProbability = this.probabilityOfAnyLabel(shortlist);
    this.scoreFactor = 1;
    const pool = this.poolOf(shortlist, shortlist.best);
    const answers = this.rescoreAll(pool);
    if (!this.reorders) return answers;
    // The pool keeps its share of the softmax, and divides it by the new probabilities.
    const share = Math.min(
      1,
      pool.reduce((sum, candidate) => sum + shareOf(candidate), 0),
    );
    this.scoreFactor = share / answers.reduce((sum, { score }) => sum + score, 1e-30);
    for (const answer of answers) answer.score *= this.scoreFactor;
    return answers;
  }

  private filterOf(shortlist: Shortlist, { filter, excludesSeen }: Request): ((label: number) => boolean) | undefined {
    if (!excludesSeen) return filter && ((label) => filter.allows(label));
    const isSeen = this.lookup.seenIn(shortlist.content);
    return (label) => (!filter || filter.allows(label)) && !isSeen(label);
  }

  private poolOf(shortlist: Shortlist, found: Candidate[], allows?: (label: number) => boolean): Candidate[] {
    return this.reorders ? shortlist.joinedWith(found, this.evidence!, allows) : found;
  }

  /** Whether a longer shortlist could help. A label that is one of the row's features is no guide: it scores low. */
  private mayPassLater(found: Candidate[], request: Request): boolean {
    const last = found.findLast(({ label }) => !this.evidence?.isSeen(label));
    return !last || passes(this.rescore(last), request);
  }

  private probabilityOfAnyLabel(shortlist: Shortlist): number {
    const familiarity = this.evidence?.familiarityOf(shortlist) ?? 1;
    const gate = this.model.rescoring?.gate;
    if (!gate) return familiarity;
    const terms = gateTermsOf(gateLogOdds(gate, this.model.encoder, shortlist), shortlist.best[0]);
    return familiarity * sigmoid(logOddsOf(gate.calibration, terms));
  }

  private rescoreAll(candidates: Candidate[]): Answer[] {
    return candidates.map(this.rescore, this);
  }

  private rescore(candidate: Candidate): Answer {
    const chance = this.probabilityOf(candidate);
    return {
      label: candidate.label,
      score: this.reorders ? this.scoreFactor * chance : shareOf(candidate),
      probability: this.hasLabelsProbability * chance,
    };
  }

  private probabilityOf(candidate: Candidate): number {
    const {
      model: { labels, rescoring },
      evidence,
      rescorer,
    } = this;
    if (!evidence) return NaN;
    if (candidate.label < labels.count)
      return sigmoid(logOddsOf(rescorer!.model, evidence.termsOf(candidate, rescorer!.reads)));
    return sigmoid(logOddsOf(rescoring!.byNameAlone, evidence.nameTermsOf(candidate.label)) + this.rowlessLogOdds);
  }
}

/** A wider search may find more mass than the first one estimated, so the scores can add up to more than 1. */
function withScoresAtMostOne(answers: Answer[]): Answer[] {
  let total = 0;
  for (const { score } of answers) total += score;
  if (total > 1 + 1e-5) for (const answer of answers) answer.score /= total;
  return answers;
}
