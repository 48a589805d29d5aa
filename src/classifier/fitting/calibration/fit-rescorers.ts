// Fits the rescorers on rows that the network has not seen.
import { deriveSeed } from '../../../runtime/random.js';
import type { Steps } from '../../../runtime/steps.js';
import type { MetricsTally } from '../../../training/metrics.js';
import { batchesOf, labelsOf, type Selection } from '../../../weights/row-source.js';
import type { Predictor } from '../../model/predictor.js';
import { CONTEXT_LABELS, Evidence, type Labelled } from '../../model/evidence/evidence.js';
import type { RowContent } from '../../model/evidence/row-content.js';
import { logOddsOf, sigmoid, type Logistic } from '../../model/logistic.js';
import { Examples, fitHidden, fitLinear, refitRidge } from './logistic-fit.js';
import {
  reorders,
  termsFor,
  untunedRescorer,
  type Reads,
  type Rescorer,
  type Rescoring,
} from '../../model/rescoring.js';
import { FURTHER_LABELS, poolFor, Shortlist } from '../../model/shortlists.js';

/** Rows, with their words and feature keys. */
export interface RowsWithContent extends Selection {
  readonly contentOf: (row: number) => RowContent;
}

/** Validation rows, with a predictor that has not learnt them. */
export interface Trial extends RowsWithContent {
  readonly predictor: Predictor;
}

const BATCH_ROWS = 64;
/** Unless the rescorer reorders, labels below this share (divided by the labels per row) would only slow the fit. */
const LEAST_SHARE = 0.002;
const HIDDEN_UNITS = 24;
/** Hidden units pay only where a linear model leaves this much loss to learn from. */
const LEAST_LOSS_FOR_HIDDEN = 2000;
/** The examples that the hidden units see, over all their epochs. */
const EXAMPLES_TO_PASS = 400_000;
const EXAMPLES_PER_STEP = 4096;
const BINS = 100;
/** Rows are users' histories if many best answers are the row's own features (`seen`), and few of those are `right`. */
const HISTORIES = { seen: 0.15, right: 0.01 };

/** Calls `visit` with each row's shortlist. */
export function* forEachShortlist(
  predictor: Predictor,
  { source, rows, contentOf }: RowsWithContent,
  width: number,
  visit: (shortlist: Shortlist, row: number) => void,
): Steps {
  for (const batch of batchesOf(rows, BATCH_ROWS)) {
    source.loadFeatures(predictor.features, batch);
    const shortlists = Shortlist.ofAll(predictor, width, false, (place) => contentOf(batch[place]));
    for (let place = 0; place < batch.length; place++) yield visit(shortlists[place], batch[place]);
  }
}

const bestLabelsOf = ({ best }: Shortlist): number[] => best.slice(0, 5).map(({ label }) => label);

/** Adds the network's answers to a tally, for a run that fits no rescorer. */
export function tallyAnswers(trial: Trial, tally: MetricsTally): Steps {
  return forEachShortlist(trial.predictor, trial, 5, (shortlist, row) =>
    tally.add(bestLabelsOf(shortlist), labelsOf(trial.source, row)),
  );
}

/** How many of the network's labels a fit looks at. */
export function widthFor({ labelsPerRow }: Rescoring, reads: Reads): number {
  return reorders(reads) ? poolFor(labelsPerRow) : Math.min(128, CONTEXT_LABELS + Math.round(3 * labelsPerRow));
}

/** The model's loss, and its best micro-F1 against `truths` right labels in all. */
function* assess(
  model: Logistic,
  { terms, count, values, targets }: Examples,
  truths: number,
): Steps<{ loss: number; f1: number }> {
  const given = new Float64Array(BINS + 1);
  const right = new Float64Array(BINS + 1);
  let loss = 0;
  for (let example = 0; example < count; example++) {
    const chance = sigmoid(logOddsOf(model, values, example * terms));
    given[Math.floor(BINS * chance)]++;
    right[Math.floor(BINS * chance)] += targets[example];
    loss -= Math.log(1e-9 + (targets[example] > 0 ? chance : 1 - chance));
    if (example % EXAMPLES_PER_STEP === 0) yield;
  }
  let f1 = 0;
  for (let bin = BINS - 1; bin >= 0; bin--)
    f1 = Math.max(f1, (2 * (right[bin] += right[bin + 1])) / ((given[bin] += given[bin + 1]) + truths));
  return { loss, f1 };
}

function* fitWithHidden(examples: Examples, prior: Logistic, seed: number): Steps<Logistic> {
  const linear = yield* fitLinear(examples, prior);
  if ((yield* assess(linear, examples, 1)).loss < LEAST_LOSS_FOR_HIDDEN)
    return yield* refitRidge(examples, prior, linear);
  const epochs = Math.max(3, Math.min(30, Math.ceil(EXAMPLES_TO_PASS / examples.count)));
  return yield* fitHidden(examples, linear, HIDDEN_UNITS, epochs, deriveSeed(seed, 31));
}

/** With true probabilities, the threshold for the best F1 is half that F1 (Lipton, Elkan and Naryanaswamy 2014). */
function* rescorerOf(
  reads: Reads,
  examples: Examples,
  truths: number,
  seed: number,
  isInUse: boolean,
): Steps<Rescorer> {
  const prior = untunedRescorer(reads).model;
  const model = yield* isInUse && reorders(reads) ? fitWithHidden(examples, prior, seed) : fitLinear(examples, prior);
  const { f1 } = yield* assess(model, examples, truths);
  return { reads, model, threshold: Math.max(0.05, Math.round(500 * f1) / 1000) };
}

/**
 * One rescorer for each of `allReads`, the last of which reads the most. Histories get only the first: their nearest
 * rows are cut from the same history, so the votes that held-out rows get say nothing of those for a new one.
 */
export function* fitRescorers(
  model: Labelled,
  rescoring: Rescoring,
  allReads: readonly Reads[],
  trials: readonly Trial[],
  seed: number,
  tally?: MetricsTally,
): Steps<Rescoring> {
  const most = allReads[allReads.length - 1];
  const evidence = yield* Evidence.of(model, rescoring, most);
  const examples = allReads.map((reads) => new Examples(termsFor(reads)));
  const nameExamples = new Examples(rescoring.byNameAlone.terms);
  const leastLogShare = Math.log(LEAST_SHARE / rescoring.labelsPerRow);
  const hasRows = (label: number): boolean => label < model.labels.count;
  let truths = 0;
  const best = { count: 0, seen: 0, seenAndRight: 0 };
  const visit = (shortlist: Shortlist, truth: Uint32Array): void => {
    truths += truth.length;
    tally?.add(bestLabelsOf(shortlist), truth);
    evidence.load(shortlist, shortlist.best);
    for (const { label } of shortlist.best.slice(0, CONTEXT_LABELS)) {
      best.count++;
      if (!evidence.isSeen(label)) continue;
      best.seen++;
      best.seenAndRight += Number(truth.includes(label));
    }
    const pool = reorders(most) ? shortlist.joinedWith(shortlist.best, evidence, hasRows) : shortlist.best;
    allReads.forEach((reads, kind) => {
      for (const candidate of pool) {
        if (!reorders(reads) && candidate.logShare < leastLogShare) continue;
        examples[kind].add(evidence.termsOf(candidate, reads), Number(truth.includes(candidate.label)));
      }
    });
    // No row shows how often a label without rows is right. Labels with rows stand in, scored by their names alone.
    for (const label of rescoring.names ? evidence.named.filter(hasRows).slice(0, 2 * FURTHER_LABELS) : []) {
      nameExamples.add(evidence.nameTermsOf(label), Number(truth.includes(label)));
    }
  };
  for (const trial of trials)
    yield* forEachShortlist(trial.predictor, trial, widthFor(rescoring, most), (shortlist, row) =>
      visit(shortlist, labelsOf(trial.source, row)),
    );
  const rescorers: Rescorer[] = [];
  const areHistories = best.seen > HISTORIES.seen * best.count && best.seenAndRight <= HISTORIES.right * best.seen;
  const kept = areHistories ? allReads.slice(0, 1) : allReads;
  for (const [kind, reads] of kept.entries())
    rescorers.push(yield* rescorerOf(reads, examples[kind], truths, seed, reads === kept.at(-1)));
  const byNameAlone =
    nameExamples.count > 0 ? yield* fitLinear(nameExamples, rescoring.byNameAlone) : rescoring.byNameAlone;
  return { ...rescoring, rescorers, byNameAlone, storedRows: kept.length > 1 ? rescoring.storedRows : undefined };
}
