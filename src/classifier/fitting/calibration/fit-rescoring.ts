// The stage of `fit` that comes after the network: probabilities, names, neighbours and the gate.
import { frameForScaledNeurons } from '../../../retrieval/tables/neuron-signatures.js';
import type { TunedRetrieval } from '../../../retrieval/ranking/tuning.js';
import type { Steps } from '../../../runtime/steps.js';
import type { MetricsTally } from '../../../training/metrics.js';
import type { Run } from '../run.js';
import { Predictor, type Ranking } from '../../model/predictor.js';
import { storeBranch } from '../../model/stored-branch.js';
import { checkHasWords, contentsOf, lacksWords } from '../../model/evidence/row-content.js';
import { storeRows } from '../../model/evidence/stored-rows.js';
import { fitGate, unlabelledRows } from './fit-gate.js';
import { fitRescorers } from './fit-rescorers.js';
import { checkNames, namesByLabel, nameTableOf } from '../../model/name-table.js';
import { untunedRescorer, untunedRescoring, type Reads, type Rescoring } from '../../model/rescoring.js';
import { namespacesOf } from '../../links/seen.js';
import type { Weights } from './choices.js';
import { type Scoring, scoredBiases } from './scoring.js';

/** Runs `work` with a predictor that answers as the finished model will. The weights do not change. */
export function* withDraftPredictor<Result>(
  { input, branch, output, encoder, retrieval }: Weights & Pick<Ranking, 'encoder' | 'retrieval'>,
  labelCounts: Float32Array,
  scoring: Scoring,
  work: (predictor: Predictor) => Steps<Result>,
): Steps<Result> {
  const {
    links,
    calibration: { scale },
  } = scoring;
  const scored = output.withBiases(scoredBiases(output, labelCounts, scoring));
  const frame = retrieval.frame && frameForScaledNeurons(retrieval.frame, 1 / scale);
  yield;
  yield* encoder.ids.index();
  const network = { input, branch: branch && storeBranch(branch), output: scored };
  const predictor = new Predictor(
    { workspace: output.workspace, encoder, ...network, links, retrieval: { ...retrieval, frame } },
    scale,
  );
  yield;
  const result = yield* work(predictor);
  predictor.free();
  scored.biases.free();
  return result;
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

/** @param labelCounts - of the rows that the weights have learnt so far */
export function* fitRescoring(
  run: Run,
  weights: Weights,
  labelCounts: Float32Array,
  scoring: Scoring,
  retrieval: TunedRetrieval,
  tally?: MetricsTally,
): Steps<Rescoring> {
  const {
    workspace: { heap },
    data,
    options,
    start,
    stack: { seed },
  } = run;
  const { dataset, encoder, labels, shape, training, heldOut } = data;
  const earlier = start?.rescoring;
  const given = yield* checkNames(options.labelNames ?? {});
  const names = yield* nameTableOf(labels, [start ? namesByLabel(start.labels, earlier?.names) : [], given]);
  let allReads = planReads(run, names !== undefined, scoring);
  const unlabelled = options.learnUnlabelled ? unlabelledRows(dataset) : new Uint32Array(0);
  const hasGate = unlabelled.length > 0 || earlier?.gate !== undefined;
  if (hasGate || allReads.some((reads) => reads.names))
    for (const each of [dataset, data.validationDataset ?? dataset]) checkHasWords(each, 'this model');

  // A few new rows must not decide what the old labels' shares are worth.
  const isSameKind = earlier?.rescorers[0].reads.names === allReads[0].names;
  const keepsEarlier = isSameKind && (!run.validation || (shape.rows < start!.training.rows && !options.validation));
  if (!keepsEarlier && !run.validation) allReads = allReads.slice(0, 1);
  const rowsInAll = shape.rows + (start?.training.rows ?? 0);
  const storedRows =
    allReads.length > 1 ? yield* storeRows(heap, encoder, training, rowsInAll, earlier?.storedRows) : undefined;
  const untuned = { ...untunedRescoring(shape.labelsPerRow), rescorers: allReads.map(untunedRescorer) };
  let rescoring: Rescoring = { ...(keepsEarlier ? earlier! : untuned), names, storedRows };

  const validation = run.validation && {
    ...(data.allValidation ?? run.validation),
    contentOf: contentsOf(data.validationDataset ?? dataset),
    tally,
  };
  const isFitted = validation && !keepsEarlier;
  if (isFitted || hasGate) {
    yield* withDraftPredictor({ ...weights, encoder, retrieval }, labelCounts, scoring, function* (predictor) {
      const labelled = { ...namespacesOf(data), labelCounts, training: { rows: rowsInAll } };
      if (isFitted) rescoring = yield* fitRescorers(labelled, predictor, rescoring, allReads, validation, seed);
      if (!hasGate) return;
      const rows = { labelled: { ...training, contentOf: contentsOf(dataset) }, unlabelled, heldOut: validation };
      rescoring = { ...rescoring, gate: yield* fitGate(encoder, predictor, rows, seed, earlier?.gate) };
    });
  }
  if (!rescoring.storedRows || training === data.all) return rescoring;
  return { ...rescoring, storedRows: yield* storeRows(heap, encoder, heldOut!, rowsInAll, storedRows) };
}
