import { withCurrentBuckets, type TunedRetrieval } from '../../retrieval/ranking/tuning.js';
import { ScratchFiles } from '../../runtime/scratch-file.js';
import { pace, type Steps } from '../../runtime/steps.js';
import { MetricsTally } from '../../training/metrics.js';
import type { Matrix } from '../../weights/matrix.js';
import type { Data } from '../features/dataset-source.js';
import { announceRun } from './announce.js';
import { buildLinks, planRetrieval, weightsOf } from './finishing.js';
import type { RunOptions } from './fit-options.js';
import { finishReport, type FitReport } from './report.js';
import { beginRun, type Run } from './run.js';
import { learnHeldOut, type Trained, trainOtherFolds } from './train-network.js';
import { trainBestShape } from './try-layers.js';
import { LabelNames } from '../model/label-names.js';
import { lineageFrom } from './lineage.js';
import type { Model } from '../model/model.js';
import { withWeightBits } from '../model/precision.js';
import { UNCALIBRATED, withoutLinks } from '../model/calibration.js';
import { cardinalityOf } from './calibration/cardinality.js';
import { fitRescoring, type Draft } from './calibration/fit-rescoring.js';
import type { Links } from '../links/links.js';
import { namespacesOf } from '../links/seen.js';
import { untunedRescoring } from '../model/rescoring.js';
import { storeBranch } from '../model/stored-branch.js';
import { type Scoring, foldScoring } from './calibration/scoring.js';
import { calibrate } from './calibration/calibrate.js';
import type { Unseen } from './calibration/choices.js';
import type { RowMemory } from '../model/row-memory.js';
import { sampleBytesFor, memoryOf, joinMemories } from './update/remember.js';
import { inputOf } from './twins/row-hashes.js';
import { OptionError } from '../../runtime/errors.js';
import { modelWithout } from './update/remove-labels.js';

/** Up to this share of the rows, adding the held-out rows to the links is as good as counting all again. */
const ADDED_UP_TO = 0.005;

function countLinksOf(run: Run, { rows, labelCounts, otherLinks }: Trained, calibration = UNCALIBRATED): Steps<Links> {
  const { workspace, data, start, linkLimits } = run;
  const owner = { ...namespacesOf(data), workspace, labelCounts, calibration };
  const earlier = [start?.links?.table, otherLinks].filter((table) => table !== undefined);
  // A basket that a held-out row shares would give that row's labels away.
  const counted = run.baskets?.of(rows.rows, rows === data.all ? undefined : data.heldOut?.rows) ?? rows;
  return buildLinks(owner, data.names ? [counted, data.names] : [counted], earlier, linkLimits);
}

/** The links of all rows, in place of `links`, which lack the held-out ones. */
function* linksOfAll(run: Run, whole: Trained, { links, calibration }: Scoring): Steps<Links> {
  const { workspace, data, linkLimits } = run;
  const heldOut = data.heldOut!;
  if (heldOut.rows.length > ADDED_UP_TO * data.all.rows.length) {
    links!.free();
    return yield* countLinksOf(run, whole, calibration);
  }
  const owner = { ...namespacesOf(data), workspace, labelCounts: whole.labelCounts, calibration };
  const all = yield* buildLinks(owner, [run.baskets?.of(heldOut.rows) ?? heldOut], [links!.table], linkLimits);
  links!.free();
  return all;
}

/**
 * Fits how a label's neuron, frequency and links add up to its score, and tunes retrieval. The weights do not change.
 * @param networks - the run's own, then those of any other folds
 */
function* draftsOf(run: Run, networks: Trained[]): Steps<Draft[]> {
  const {
    start,
    options,
    mayLink,
    calibrates,
    data,
    stack: { seed },
  } = run;
  const kept = !calibrates && start ? start.calibration : UNCALIBRATED;
  const folds = [];
  if (mayLink) run.progress.enter('counting links');
  for (const [fold, trained] of networks.entries()) {
    folds.push({
      weights: weightsOf(trained.stack),
      labelCounts: trained.labelCounts,
      validation: (fold === 0 ? data : data.otherFolds[fold - 1]).validation,
      links: mayLink && (calibrates || start) ? yield* countLinksOf(run, trained, kept) : undefined,
      // A model to start from has its cardinality in its biases already.
      cardinality: calibrates && !start ? cardinalityOf(trained.rows, data.shape.labels) : undefined,
    });
  }
  const [{ weights, labelCounts, links }] = folds;
  run.progress.enter('calibrating');
  const scorings = calibrates
    ? yield* calibrate(folds as Unseen[], namespacesOf(data), seed)
    : [{ calibration: links ? kept : withoutLinks(kept), links }];
  const earlier = data.update?.isSmall && data.update.earlier.rows.length > data.all.rows.length && data.update.earlier;
  const samples = run.validation ?? (earlier || data.all);
  const exact = { recall: 1, candidates: data.shape.labels };
  let tuned: TunedRetrieval = exact;
  run.progress.enter('tuning prediction');
  if (samples.rows.length > 0)
    tuned = yield* planRetrieval(weights, labelCounts, scorings[0], samples, seed, options.recall);
  // Labels were removed from a model without a memory. Its plan serves if enough of them are left.
  else if (start!.retrieval.plan && start!.retrieval.candidates < data.shape.labels / 2) tuned = start!.retrieval;
  return folds.map((each, fold) => ({ ...each, scoring: scorings[fold], retrieval: fold === 0 ? tuned : exact }));
}

/** What the new model remembers of its rows: those of this run, and those that the model to start from remembered. */
function* memoryAfter({ workspace, data, start }: Run, model: Model): Steps<RowMemory | undefined> {
  const { all, fingerprints, repeats } = data;
  if (!fingerprints) return undefined;
  const bytes = sampleBytesFor(model);
  const own = yield* memoryOf(workspace.heap, all, fingerprints, repeats.recurs, bytes);
  if (!start?.memory) return { ...own, isPartial: start !== undefined };
  // A row that has come with other labels was corrected, and must not be replayed as it was.
  const given = new Set(Array.from(data.update!.known, (row) => fingerprints[row]));
  const inputs = new Set(repeats.recurs ? [] : Array.from(own.fingerprints, inputOf));
  return yield* joinMemories(start.memory, own, bytes, (old) => inputs.has(inputOf(old)) && !given.has(old));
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
  // Its one pass showed each new row as often as the earlier epochs showed theirs.
  const isSmallUpdate = data.update?.isSmall && run.options.epochs === undefined;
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
    training: {
      rows: data.usableCount - data.repeats.known + (start?.training.rows ?? 0),
      epochs: isSmallUpdate ? start!.training.epochs : epochs,
      sampler,
      activeNeurons,
      dropout,
      seed,
    },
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
  const others = await trainOtherFolds(run, trained);
  const drafts = await stage(draftsOf(run, [trained, ...others]));
  const [{ scoring, retrieval }] = drafts;
  const tally = new MetricsTally([1, 5]);
  run.progress.enter('fitting probabilities');
  const rescoring = await stage(fitRescoring(run, drafts, tally));
  for (const { stack } of others) stack.discard();
  for (const draft of drafts.slice(1)) draft.scoring.links?.free();
  run.progress.enter('learning the held-out rows');
  const whole = await learnHeldOut(run, trained);
  if (whole !== trained && scoring.links) scoring.links = await stage(linksOfAll(run, whole, scoring));
  run.progress.enter('assembling the model');
  const model: Model<Matrix> = { ...(await stage(assemble(run, whole, scoring, retrieval))), rescoring };
  model.memory = await stage(memoryAfter(run, model));
  return { model: withWeightBits(model, options.weightBits), report: finishReport(run, whole.report, tally, started) };
}

async function runFit(
  data: Data,
  options: RunOptions,
  started: number,
  start?: Model<Matrix>,
): Promise<{ model: Model; report: FitReport }> {
  const files = new ScratchFiles();
  let begun: Run | undefined;
  try {
    begun = await beginRun(data, options, start, undefined, files);
    announceRun(begun);
    if (start && begun.data.usableCount > 0 && (!start.memory || start.memory.isPartial)) {
      options.onWarning?.(
        'the model to start from does not remember its rows, so it may forget what the new ones lack: ' +
          'mix its old rows in, or train it once more from all rows, without --from',
      );
    }
    const { run, trained } = await trainBestShape(begun);
    return await finishRun(run, trained, started);
  } finally {
    begun?.workspace.stopThreads();
    files.close();
  }
}

export async function fitModel(
  data: Data,
  options: RunOptions,
  start?: Model<Matrix>,
): Promise<{ model: Model; report: FitReport }> {
  const started = performance.now();
  const { signal, onWarning } = options;
  signal?.throwIfAborted();
  if (!options.removeLabels) return runFit(data, options, started, start);
  if (!start) throw new OptionError('removeLabels needs from: the model to remove them from');
  // The list may be a generator, which can be read only once.
  const removeLabels = new Set(Array.from(options.removeLabels, String));
  const smaller = await pace(modelWithout(start, removeLabels, onWarning), signal);
  try {
    return await runFit(data, { ...options, removeLabels }, started, smaller);
  } finally {
    smaller.workspace.dispose();
  }
}
