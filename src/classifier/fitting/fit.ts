import { withCurrentBuckets } from '../../retrieval/ranking/tuning.js';
import { pace, type Steps } from '../../runtime/steps.js';
import { MetricsTally } from '../../training/metrics.js';
import type { Matrix } from '../../weights/matrix.js';
import type { Data } from '../features/dataset-source.js';
import { buildLinks, planRetrieval, weightsOf } from './finishing.js';
import type { RunOptions } from './fit-options.js';
import { finishReport, type FitReport } from './report.js';
import { beginRun, type Run } from './run.js';
import { learnHeldOut, type Trained } from './train-network.js';
import { trainBestShape } from './try-layers.js';
import { LabelNames } from '../model/label-names.js';
import { lineageFrom } from './lineage.js';
import type { Model } from '../model/model.js';
import { withWeightBits } from '../model/precision.js';
import { UNCALIBRATED, withoutLinks } from '../model/calibration.js';
import { cardinalityOf } from './calibration/cardinality.js';
import { fitRescoring } from './calibration/fit-rescoring.js';
import type { Links } from '../links/links.js';
import { namespacesOf } from '../links/seen.js';
import { untunedRescoring } from '../model/rescoring.js';
import { storeBranch } from '../model/stored-branch.js';
import type { Weights } from './calibration/choices.js';
import { type Scoring, foldScoring } from './calibration/scoring.js';
import { calibrate } from './calibration/calibrate.js';

function countLinksOf(run: Run, { rows, labelCounts, otherLinks }: Trained, calibration = UNCALIBRATED): Steps<Links> {
  const { workspace, data, start, linkLimits } = run;
  const owner = { ...namespacesOf(data), workspace, labelCounts, calibration };
  const earlier = [start?.links?.table, otherLinks].filter((table) => table !== undefined);
  return buildLinks(owner, data.names ? [rows, data.names] : [rows], earlier, linkLimits);
}

/** Fits how a label's neuron, frequency and links add up to its score. The network's weights do not change. */
function* fitScoring(run: Run, trained: Trained, weights: Weights): Steps<Scoring> {
  const {
    start,
    options,
    validation,
    mayLink,
    data: { shape },
  } = run;
  // A few new rows must not decide how the old labels are weighed.
  if (start && (!validation || (shape.rows < start.training.rows && !options.validation))) {
    const links = mayLink ? yield* countLinksOf(run, trained, start.calibration) : undefined;
    return { calibration: links ? start.calibration : withoutLinks(start.calibration), links };
  }
  if (!validation) return { calibration: UNCALIBRATED };
  // A model to start from has its cardinality in its biases already.
  const cardinality = start ? undefined : cardinalityOf(trained.rows, shape.labels);
  const links = mayLink ? yield* countLinksOf(run, trained) : undefined;
  return yield* calibrate(
    weights,
    namespacesOf(run.data),
    trained.labelCounts,
    validation,
    run.stack.seed,
    links,
    cardinality,
  );
}

/** Makes the scoring part of the weights, which ends their training. */
function* assemble(run: Run, trained: Trained, scoring: Scoring, tuned: Model['retrieval']): Steps<Model<Matrix>> {
  const {
    workspace,
    data,
    start,
    stack: { dropout, seed },
  } = run;
  const {
      stack,
      labelCounts,
      epochs,
      report: { sampler, activeNeurons },
    } = trained,
    weights = weightsOf(stack);
  const branch = weights.branch && storeBranch(weights.branch);
  stack.free();
  yield;
  foldScoring(weights.output, labelCounts, scoring);
  yield;
  const retrieval = yield* withCurrentBuckets(tuned, weights.output);
  return {
    workspace,
    encoder: data.encoder,
    labels: LabelNames.from(data.labels),
    labelCounts,
    ...weights,
    branch,
    calibration: scoring.calibration,
    links: scoring.links,
    retrieval,
    training: { rows: data.shape.rows + (start?.training.rows ?? 0), epochs, sampler, activeNeurons, dropout, seed },
    start: start && lineageFrom(start),
  };
}

/** The network as it stands: it has no links, and computes every label. */
export function* unfinishedModel(run: Run, trained: Trained): Steps<Model> {
  const { labels, labelsPerRow } = run.data.shape;
  const model = yield* assemble(run, trained, { calibration: UNCALIBRATED }, { recall: 1, candidates: labels });
  return { ...model, rescoring: untunedRescoring(labelsPerRow) };
}

/** The stages after the last epoch. */
export async function finishRun(
  run: Run,
  trained: Trained,
  started = performance.now(),
): Promise<{ model: Model; report: FitReport }> {
  const { options } = run;
  const announce = (): void => run.progress.tuning(trained.report);
  const stage = <Result>(steps: Steps<Result>): Promise<Result> => pace(steps, options.signal, announce);
  announce();
  const weights = weightsOf(trained.stack);
  const scoring = await stage(fitScoring(run, trained, weights));
  const samples = run.validation ?? run.data.all;
  const retrieval = await stage(
    planRetrieval(weights, trained.labelCounts, scoring, samples, run.stack.seed, options.recall),
  );
  const tally = new MetricsTally([1, 5]);
  const rescoring = await stage(fitRescoring(run, weights, trained.labelCounts, scoring, retrieval, tally));
  const whole = await learnHeldOut(run, trained);
  if (whole !== trained && scoring.links) {
    scoring.links.free();
    scoring.links = await stage(countLinksOf(run, whole, scoring.calibration));
  }
  const model = { ...(await stage(assemble(run, whole, scoring, retrieval))), rescoring };
  return { model: withWeightBits(model, options.weightBits), report: finishReport(run, whole.report, tally, started) };
}

export async function fitModel(
  data: Data,
  options: RunOptions,
  start?: Model<Matrix>,
): Promise<{ model: Model; report: FitReport }> {
  const started = performance.now();
  options.signal?.throwIfAborted();
  const begun = await beginRun(data, options, start);
  try {
    const { run, trained } = await trainBestShape(begun);
    return await finishRun(run, trained, started);
  } finally {
    begun.workspace.stopThreads();
  }
}
