// Combines models that were trained from one start, each on rows of its own.
import { withCurrentBuckets } from '../../retrieval/ranking/tuning.js';
import { withWeightBits } from '../model/precision.js';
import type { Calibration } from '../model/calibration.js';
import { Links } from '../links/links.js';
import { Matrix } from '../../weights/matrix.js';
import { RECIPE } from '../../layers/recipe.js';
import { createCoreWorkspace } from '../../runtime/core-workspace.js';
import { InputError } from '../../runtime/errors.js';
import { KeyMap } from '../../runtime/key-map.js';
import { Random } from '../../runtime/random.js';
import { finish } from '../../runtime/steps.js';
import { datasetOf, numberLabels, sourceOfDataset, type Data } from '../features/dataset-source.js';
import { FeatureEncoder } from '../features/feature-encoder.js';
import { planRetrieval } from '../fitting/finishing.js';
import { MOST_LABELS } from '../fitting/fit-options.js';
import { LEAST_VALIDATION_ROWS, MOST_VALIDATION_ROWS } from '../../training/validation.js';
import { LabelNames } from '../model/label-names.js';
import { mergeLinks } from './merge-links.js';
import { siblingsAmong, type Member, type NamedModel } from './merge-members.js';
import { mergeRescoring } from './merge-rescoring.js';
import type { Model } from '../model/model.js';
import { Predictor } from '../model/predictor.js';
import { contentsOf } from '../model/evidence/row-content.js';
import { fitRescorers } from '../fitting/calibration/fit-rescorers.js';
import { untunedRescoring } from '../model/rescoring.js';
import { unfoldCalibration, foldScoring } from '../fitting/calibration/scoring.js';
import { calibrate } from '../fitting/calibration/calibrate.js';
import type { RowMemory } from '../model/row-memory.js';
import { renumbered, joinMemories, sampleBytesFor, learntShareOf } from '../fitting/update/remember.js';
import { usableRows, warnOfCopies } from '../fitting/choose-rows.js';

export interface MergeOptions {
  /** Rows that no model has seen. The result is calibrated, and its retrieval tuned, on them. */
  validation?: Data;
  threads?: number;
  onWarning?: (message: string) => void;
}

/** For each feature, the mean of a value over the members that have that feature. */
function meanById(count: number, members: Member[], valuesOf: (encoder: FeatureEncoder) => Float32Array): Float32Array {
  const sums = new Float64Array(count),
    holders = new Uint32Array(count);
  for (const { model, ids } of members) {
    valuesOf(model.encoder).forEach((value, id) => {
      sums[ids.input[id]] += value;
      holders[ids.input[id]]++;
    });
  }
  return Float32Array.from(sums, (sum, id) => sum / holders[id]);
}

/**
 * Each row of weights is the mean of the members' rows, weighted by the squared gradient that each put into it.
 * Returns the merged accumulators.
 */
function mergeLayer(merged: Matrix, layer: 'input' | 'output', members: Member[], before: Float32Array): Float32Array {
  const { count, stride } = merged,
    weights = merged.weights.view,
    biases = merged.biases.view;
  const accumulators = new Float32Array(count).fill(RECIPE[layer].damping),
    gained = new Float64Array(count);
  accumulators.set(before);
  // The tiny floor makes a plain mean of a row that no member touched.
  const gains = members.map(({ model, ids }) =>
    Float64Array.from(model.accumulators![layer], (after, id) => Math.max(1e-20, after - accumulators[ids[layer][id]])),
  );
  members.forEach(({ ids }, member) =>
    ids[layer].subarray(0, gains[member].length).forEach((to, id) => {
      gained[to] += gains[member][id];
    }),
  );
  members.forEach(({ model, ids }, member) => {
    const own = model[layer].weights.view,
      ownBiases = model[layer].biases.view;
    ids[layer].subarray(0, gains[member].length).forEach((to, id) => {
      const share = gains[member][id] / gained[to];
      for (let place = 0; place < stride; place++) weights[to * stride + place] += share * own[id * stride + place];
      if (biases.length > 0) biases[to] += share * ownBiases[id];
    });
  });
  return accumulators.map((accumulator, id) => accumulator + gained[id]);
}

/** Links stay only if every member has them, and calibrations with and without links do not mix. */
function meanCalibration(members: Member[]): Calibration {
  const all = members.map(({ model }) => model.calibration),
    unlinked = all.filter(({ linkWeights }) => !linkWeights);
  const chosen = unlinked.length > 0 ? unlinked : all;
  const mean = (valueOf: (each: Calibration) => number): number =>
    chosen.reduce((sum, each) => sum + valueOf(each), 0) / chosen.length;
  return {
    scale: mean(({ scale }) => scale),
    frequencyWeight: mean(({ frequencyWeight }) => frequencyWeight),
    linkWeights: chosen[0].linkWeights?.map((_, at) => mean(({ linkWeights }) => linkWeights![at])),
    seenWeight: chosen.some(({ seenWeight }) => seenWeight !== undefined)
      ? mean(({ seenWeight = 0 }) => seenWeight)
      : undefined,
  };
}

function mergeMemories(members: Member[], sampleBytes: number): RowMemory | undefined {
  const memories = members.flatMap(({ model: { memory }, ids }) =>
    memory ? [renumbered(memory, ids.output, ids.input)] : [],
  );
  if (memories.length < members.length) return undefined;
  return memories.reduce((joined, memory) => finish(joinMemories(joined, memory, sampleBytes)));
}

function combine(siblings: Model<Matrix>[], threads?: number): Model<Matrix> {
  const [first] = siblings,
    start = first.start!,
    keys = new KeyMap(),
    labelIds = new Map<string, number>();
  const members = siblings.map((model): Member => ({
    model,
    ids: {
      input: Uint32Array.from(model.encoder.ids.keys, (key) => keys.add(key)),
      output: Uint32Array.from(
        model.labels.all(),
        (name) => labelIds.get(name) ?? labelIds.set(name, labelIds.size).size - 1,
      ),
    },
  }));
  if (labelIds.size > MOST_LABELS)
    throw new InputError(`the models have ${labelIds.size} labels together, and the limit is ${MOST_LABELS}`);
  const encoder = new FeatureEncoder(
    first.encoder.settings,
    keys.keys,
    meanById(keys.size, members, ({ weights }) => weights),
    meanById(first.encoder.settings.weighting === 'standardised' ? keys.size : 0, members, ({ shifts }) => shifts),
  );
  const labelCounts = new Float32Array(labelIds.size);
  labelCounts.set(start.labelCounts);
  for (const { model, ids } of members) {
    model.labelCounts.forEach((rows, id) => {
      labelCounts[ids.output[id]] += rows - (start.labelCounts[id] ?? 0);
    });
    unfoldCalibration(model.output, model.labelCounts, model.calibration);
  }

  const workspace = createCoreWorkspace({ threads }),
    { width } = first.output,
    calibration = meanCalibration(members);
  // Only a model's first features have vectors.
  const vectors = members.reduce(
    (most, { model, ids }) => ids.input.subarray(0, model.input.count).reduce((end, id) => Math.max(end, id + 1), most),
    0,
  );
  const input = new Matrix(workspace, vectors, width, false),
    output = new Matrix(workspace, labelIds.size, width, true);
  const accumulators = {
    input: mergeLayer(input, 'input', members, start.inputAccumulators),
    output: mergeLayer(output, 'output', members, start.outputAccumulators),
  };
  // Without rows to tune on, the safest plan is the one that searches most widely, or none.
  const breadth = ({ retrieval, output: { count } }: Model): number =>
    retrieval.plan ? retrieval.candidates / count : Infinity;
  const { retrieval } = siblings.reduce((widest, model) => (breadth(model) > breadth(widest) ? model : widest));
  const rows = siblings.reduce((sum, { training }) => sum + training.rows - start.rows, start.rows);
  const labels = LabelNames.from([...labelIds.keys()]),
    training = { ...first.training, rows };
  const links =
    calibration.linkWeights &&
    new Links(
      { workspace, encoder, labels, labelCounts, calibration },
      mergeLinks(workspace, members, keys.size, labelIds.size),
    );
  return {
    workspace,
    encoder,
    labels,
    labelCounts,
    input,
    output,
    accumulators,
    calibration,
    links,
    retrieval,
    training,
    memory: mergeMemories(members, sampleBytesFor({ input, output })),
    start,
  };
}

/** Calibrates and tunes a model on validation rows. Its old calibration must have been unfolded. */
function tuneOn(model: Model<Matrix>, validation: Data, onWarning: (message: string) => void): void {
  const {
      encoder,
      labelCounts,
      training: { seed },
    } = model,
    dataset = datasetOf(validation, encoder);
  const rows = new Random(seed).shuffle(usableRows(dataset)).subarray(0, MOST_VALIDATION_ROWS);
  if (rows.length < LEAST_VALIDATION_ROWS) {
    throw new InputError(
      `tuning needs ${LEAST_VALIDATION_ROWS} validation rows with a label and a feature, got ${rows.length}`,
    );
  }
  warnOfCopies(finish(learntShareOf(dataset, model.memory)), 'validation', onWarning);
  const heldOut = { source: sourceOfDataset(dataset, encoder, numberLabels(model.labels.all(), dataset)), rows };
  const weights = { input: model.input, output: model.output };
  const [scoring] = finish(calibrate([{ weights, labelCounts, validation: heldOut, links: model.links }], model, seed));
  model.calibration = scoring.calibration;
  model.links = scoring.links;
  model.retrieval = finish(planRetrieval(weights, labelCounts, scoring, heldOut, seed));
  foldScoring(model.output, labelCounts, scoring);
  const rescoring =
    model.rescoring ?? untunedRescoring(heldOut.source.labelIds.length / (heldOut.source.labelStarts.length - 1));
  const predictor = new Predictor(model);
  const allReads = rescoring.rescorers.map(({ reads }) => reads);
  model.rescoring = finish(
    fitRescorers(model, rescoring, allReads, [{ ...heldOut, contentOf: contentsOf(dataset), predictor }], seed),
  );
  predictor.free();
}

/**
 * A row of weights moves by the models that touched it: a label that one of them learnt keeps its full strength,
 * where a plain mean would divide it by their number. The given models are used up.
 * @throws InputError that says how they differ, unless they share a start.
 */
export function mergeModels(
  models: NamedModel[],
  { validation, threads, onWarning = () => {} }: MergeOptions = {},
): Model {
  const siblings = siblingsAmong(models, onWarning),
    [first] = siblings;
  const bits = models[0].model.output instanceof Matrix ? 32 : 8;
  if (siblings.length === 1 && !validation) return models[0].model;
  if (siblings.length === 1) unfoldCalibration(first.output, first.labelCounts, first.calibration);
  const merged = siblings.length === 1 ? first : combine(siblings, threads);
  if (!merged.links && siblings.some(({ links }) => links))
    onWarning('not every model has links, so the merged one has none');
  if (siblings.length > 1) merged.rescoring = mergeRescoring(siblings, merged.labels.all(), onWarning);
  if (validation) tuneOn(merged, validation, onWarning);
  else {
    foldScoring(merged.output, merged.labelCounts, merged);
    merged.retrieval = finish(withCurrentBuckets(merged.retrieval, merged.output));
  }
  return withWeightBits(merged, bits);
}
