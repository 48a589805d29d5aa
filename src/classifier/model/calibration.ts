import { RECIPE } from '../../layers/recipe.js';
import type { Steps } from '../../runtime/steps.js';
import type { Matrix } from '../../weights/matrix.js';
import { logRowsOf, type Selection } from '../../weights/row-source.js';
import { collectChoices, weightsOfTerms, type Weights } from '../fitting/calibration/choices.js';
import { LINK_WEIGHTS, type Links } from '../links/links.js';
import { namesakesOf, SeenTerm, type Namespaces } from '../links/seen.js';
import { fitScale, fitSoftmax, type Choices, type Fit } from '../fitting/calibration/softmax-regression.js';

export { embed, type Weights } from '../fitting/calibration/choices.js';

/** A label's score is scale × its neuron's output + frequencyWeight × ln(its rows) + the boost of its links. */
export interface Calibration {
  scale: number;
  frequencyWeight: number;
  /** Absent where links did not help. */
  linkWeights?: number[];
  /** Added to the boost of a label that is one of the row's own features. Only where links often lead to such labels. */
  seenWeight?: number;
}

/** All that turns a network's outputs into scores. */
export interface Scoring {
  calibration: Calibration;
  /** A further term for each label, which goes into its bias for good. */
  offsets?: Float32Array;
  links?: Links;
}

export const UNCALIBRATED: Calibration = { scale: 1, frequencyWeight: 0 };

export const withoutLinks = ({ scale, frequencyWeight }: Calibration): Calibration => ({ scale, frequencyWeight });

/** The cross-entropy a row that links must save to be worth their time and space. */
const LEAST_LINK_GAIN = 0.01;
/** The fit favours rows with few labels, as they are the hardest to get right. On validation rows, half its weight ranked best. */
const CARDINALITY_SHARE = 0.5;
/** Where the rows say little, the roots of the first two sums count, as they do on most data. */
const USUAL_LINK_WEIGHTS = [0, 0, 0, 0, 0, 0, 0, 0, 3, 3, 0, 0, 0, 0, 0, 0];

/** A ridge that holds a weight where it starts. */
const HELD = 1e9;
/** At 10, cooking's validation rows lose 0.004 of nDCG@5; at 0.01, gowalla's lose 0.003. */
const LINK_RIDGE = 0.5;
/** Ids of features and of labels that have nothing to do with each other meet by chance, but far less often than this. */
const LEAST_SEEN_SHARE = 0.15;
const SEEN_RIDGE = 0.05;

/**
 * Holding a row out lowers its own labels' counts, so where labels are about equally common, few rows seem to predict
 * the truth. The frequency weight may therefore weaken the biases' prior, but never turn it over.
 */
function* fitKeepingPrior(choices: Choices, start: number[], ridge: number[]): Steps<Fit> {
  const free = yield* fitSoftmax(choices, start, ridge, 'any');
  const least = -0.5 * RECIPE.priorStrength * Math.max(0, free.weights[0]);
  return free.weights[1] >= least
    ? free
    : yield* fitSoftmax(choices, start.with(1, least), ridge.with(1, HELD), 'any', free.weights.with(1, least));
}

/**
 * Fits how neurons, frequency and links add up, on rows that neither the weights nor the links have seen. The aim is
 * that the first answer be any right one: a fit to each label is led by the hardest ones, and spoils the first answers.
 * The links get their weights, or are freed if they do not help.
 */
export function* calibrate(
  weights: Weights,
  names: Namespaces,
  labelCounts: Float32Array,
  heldOut: Selection,
  seed: number,
  links?: Links,
  cardinality?: Float32Array,
): Steps<Scoring> {
  links?.setWeights(USUAL_LINK_WEIGHTS);
  if (links) links.seen = undefined;
  const namesakes = links && namesakesOf(names);
  const { choices, seenShare } = yield* collectChoices(weights, labelCounts, heldOut, seed, {
    links,
    cardinality,
    namesakes,
  });
  const weighsSeen = seenShare >= LEAST_SEEN_SHARE;
  const everyLink = (value: number): number[] => USUAL_LINK_WEIGHTS.map(() => value);
  const plain = yield* fitKeepingPrior(choices, [1, 0, 0, 0, ...everyLink(0)], [1, 1, 1, HELD, ...everyLink(HELD)]);
  const start = [plain.weights[0] / 2, plain.weights[1] / 2, 0, 0, ...USUAL_LINK_WEIGHTS];
  const full =
    links &&
    (yield* fitKeepingPrior(choices, start, [1, 1, 1, weighsSeen ? SEEN_RIDGE : HELD, ...everyLink(LINK_RIDGE)]));
  // Each further weight lowers the loss on the fitted rows a little, whether or not it means anything. But where many
  // labels have one row, the held-out rows cannot show what links do for those, and it is enough that they do no harm.
  const manySingles = labelCounts.filter((count) => count === 1).length > labelCounts.length / 5;
  const linksHelp =
    links &&
    full &&
    plain.loss - full.loss > (manySingles ? -LEAST_LINK_GAIN : LEAST_LINK_GAIN + LINK_WEIGHTS / choices.rows / 2);
  const chosen = (linksHelp ? full : plain).weights;
  // One more factor makes the softmax fit all of a row's labels. The order of labels stays.
  const factor = Math.max(0.05, yield* fitScale(choices, chosen));
  choices.free();
  const {
    own: [fittedScale, fittedFrequencyWeight, cardinalityWeight, seenWeight],
    linkWeights,
  } = weightsOfTerms(chosen.map((weight) => Math.fround(factor * weight)));
  const scale = Math.max(0.02, fittedScale),
    frequencyWeight = Math.max(fittedFrequencyWeight, -0.5 * RECIPE.priorStrength * scale);
  const offsets = cardinality?.map((value) => CARDINALITY_SHARE * cardinalityWeight * value);
  if (!linksHelp) {
    links?.free();
    return { calibration: { scale, frequencyWeight }, offsets };
  }
  links.setWeights(linkWeights);
  if (weighsSeen) links.seen = new SeenTerm(namesakes!, labelCounts.length, seenWeight);
  return { calibration: { scale, frequencyWeight, linkWeights, seenWeight: links.seen?.weight }, offsets, links };
}

/** The biases of the first neurons, one for each count, with the scoring worked in. */
export function scoredBiases(
  output: Matrix,
  labelCounts: Float32Array,
  { calibration, offsets }: Scoring,
): Float32Array {
  const { scale, frequencyWeight } = calibration,
    biases = output.biases.view;
  return labelCounts.map(
    (rows, label) => scale * biases[label] + frequencyWeight * logRowsOf(rows) + (offsets?.[label] ?? 0),
  );
}

/** Works the scoring into the first neurons, one for each count, so that queries need only add the links. */
export function foldScoring(output: Matrix, labelCounts: Float32Array, scoring: Scoring): void {
  const weights = output.weights.view,
    { scale } = scoring.calibration;
  for (let at = 0; at < labelCounts.length * output.stride; at++) weights[at] *= scale;
  output.biases.view.set(scoredBiases(output, labelCounts, scoring));
}

/** Takes a model's calibration out of its output layer again, for more training. */
export function unfoldCalibration(
  output: Matrix,
  labelCounts: Float32Array,
  { scale, frequencyWeight }: Calibration,
): void {
  foldScoring(output, labelCounts, { calibration: { scale: 1 / scale, frequencyWeight: -frequencyWeight / scale } });
}
