// The stage of `fit` that comes after the network: probabilities, names, neighbours and the gate.
import { frameForScaledNeurons } from '../../../retrieval/tables/neuron-signatures.js';
import type { TunedRetrieval } from '../../../retrieval/ranking/tuning.js';
import type { Steps } from '../../../runtime/steps.js';
import type { MetricsTally } from '../../../training/metrics.js';
import type { Run } from '../run.js';
import { Predictor } from '../../model/predictor.js';
import { storeBranch } from '../../model/stored-branch.js';
import { checkHasWords, contentsOf, lacksWords } from '../../model/evidence/row-content.js';
import { storeRows } from '../../model/evidence/stored-rows.js';
import { fitGate, unlabelledRows } from './fit-gate.js';
import { fitRescorers, tallyAnswers } from './fit-rescorers.js';
import { checkNames, namesByLabel, nameTableOf } from '../../model/name-table.js';
import {
  untunedRescorer,
  untunedRescoring,
  type Reads,
  type Rescoring,
  type Rescorer,
  readingNames,
} from '../../model/rescoring.js';
import { namespacesOf } from '../../links/seen.js';
import type { Weights } from './choices.js';
import { type Scoring, scoredBiases } from './scoring.js';
import type { Selection } from '../../../weights/row-source.js';
import { FeatureEncoder } from '../../features/feature-encoder.js';

/** A trained network with its scoring, and the validation rows that it has not learnt. */
export interface Draft {
  weights: Weights;
  /** Of the rows that it has learnt. */
  labelCounts: Float32Array;
  scoring: Scoring;
  retrieval: TunedRetrieval;
  validation?: Selection;
}

/** A predictor that answers as the finished model will. The weights do not change. */
function* draftPredictor(
  encoder: FeatureEncoder,
  { weights, labelCounts, scoring, retrieval }: Draft,
): Steps<{ predictor: Predictor; free(): void }> {
  const { input, branch, output } = weights;
  const { scale } = scoring.calibration;
  const scored = output.withBiases(scoredBiases(output, labelCounts, scoring));
  const frame = retrieval.frame && frameForScaledNeurons(retrieval.frame, 1 / scale);
  yield;
  yield* encoder.ids.index();
  const network = { input, branch: branch && storeBranch(branch), output: scored, links: scoring.links };
  const predictor = new Predictor(
    { workspace: output.workspace, encoder, ...network, retrieval: { ...retrieval, frame } },
    scale,
  );
  yield;
  return { predictor, free: () => [predictor, scored.biases].forEach((part) => part.free()) };
}

/** What each rescorer of the new model is to read. */
function planReads(
  { data: { encoder, dataset, all, shape }, options, start, validation }: Run,
  hasNames: boolean,
  { calibration: { seenWeight = 0 } }: Scoring,
): Reads[] {
  const { kind, weighting } = encoder.settings;
  const base = { names: hasNames && kind === 'text', neighbours: false };
  const earlier = start?.rescoring?.rescorers.at(-1)?.reads;
  // A held-out history's nearest rows are cut from the same history, so their votes would look far too good.
  if (seenWeight < 0 && !start) return [base];
  // Neighbours need held-out rows to be weighed, and must cover every row, which no machine of a Spark run holds.
  const neighbours = start
    ? earlier?.neighbours === true
    : options.effort === 'best' &&
      all.rows.length === shape.rows &&
      validation !== undefined &&
      weighting !== 'standardised';
  return neighbours
    ? [base, { names: base.names || (earlier?.names ?? (kind === 'text' && !lacksWords(dataset))), neighbours }]
    : [base];
}

/** The rescorers of the model to start from, made to read names if those are new. */
function keptRescorers({ rescorers }: Rescoring, [base]: Reads[]): readonly Rescorer[] {
  return base.names && !rescorers[0].reads.names ? rescorers.with(0, readingNames(rescorers[0])) : rescorers;
}

/** @param drafts - the run's own network, then those of any other folds */
export function* fitRescoring(run: Run, drafts: readonly Draft[], tally: MetricsTally): Steps<Rescoring> {
  const { workspace, data, options, start, calibrates } = run;
  const { dataset, encoder, labels, shape, training, heldOut, update } = data;
  const { seed } = run.stack;
  const [{ labelCounts, scoring }] = drafts;
  const earlier = start?.rescoring;
  const removed = new Set(Array.from(options.removeLabels ?? [], String));
  const given = [...(yield* checkNames(options.labelNames ?? {}))].filter(([label]) => !removed.has(label));
  const names = yield* nameTableOf(labels, [start ? namesByLabel(start.labels, earlier?.names) : [], given]);
  let allReads = planReads(run, names !== undefined, scoring);
  const unlabelled = options.learnUnlabelled ? unlabelledRows(dataset) : new Uint32Array(0);
  const hasGate = unlabelled.length > 0 || earlier?.gate !== undefined;
  if (hasGate || allReads.some((reads) => reads.names))
    for (const each of [dataset, data.validationDataset ?? dataset]) checkHasWords(each, 'this model');

  if (!earlier && !calibrates) allReads = allReads.slice(0, 1);
  const rowsInAll = shape.rows + (start?.training.rows ?? 0);
  const storedRows =
    allReads.length > 1
      ? yield* storeRows(workspace.heap, encoder, training, rowsInAll, earlier?.storedRows)
      : undefined;
  const before =
    earlier && !calibrates
      ? { ...earlier, rescorers: keptRescorers(earlier, allReads) }
      : { ...untunedRescoring(shape.labelsPerRow), rescorers: allReads.map(untunedRescorer) };
  let rescoring: Rescoring = { ...before, names, storedRows };

  // The stored rows hold the validation rows of the other folds.
  const used = storedRows ? drafts.slice(0, 1) : drafts;
  const predictors = [];
  for (const draft of used) if (draft.validation || hasGate) predictors.push(yield* draftPredictor(encoder, draft));
  const contentOf = contentsOf(data.validationDataset ?? dataset);
  const trials = predictors.flatMap(({ predictor }, fold) =>
    used[fold].validation ? [{ ...used[fold].validation, contentOf, predictor }] : [],
  );
  const labelled = { ...namespacesOf(data), labelCounts, training: { rows: rowsInAll } };
  if (calibrates) rescoring = yield* fitRescorers(labelled, rescoring, allReads, trials, seed, tally);
  else if (trials.length > 0) yield* tallyAnswers(trials[0], tally);
  if (hasGate) {
    const rows = {
      labelled: { ...training, contentOf: contentsOf(dataset) },
      unlabelled,
      heldOut: run.validation && trials[0],
      remembered: update && { ...update.earlier, standsFor: update.rows },
    };
    rescoring = { ...rescoring, gate: yield* fitGate(encoder, predictors[0].predictor, rows, seed, earlier?.gate) };
  }
  for (const each of predictors) each.free();
  if (!rescoring.storedRows || !heldOut) return rescoring;
  return { ...rescoring, storedRows: yield* storeRows(workspace.heap, encoder, heldOut, rowsInAll, storedRows) };
}
