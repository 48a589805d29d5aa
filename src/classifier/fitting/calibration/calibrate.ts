import { Choices, type Fit, fitSoftmax, fitScale } from './softmax-regression.js';
import type { Steps } from '../../../runtime/steps.js';
import { RECIPE } from '../../../layers/recipe.js';
import { type Weights, collectChoices, weightsOfTerms } from './choices.js';
import { type Namespaces, namesakesOf } from '../../links/seen.js';
import type { Selection } from '../../../weights/row-source.js';
import { Links, LINK_WEIGHTS } from '../../links/links.js';
import type { Scoring } from './scoring.js';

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
  links?.calibrate({ linkWeights: USUAL_LINK_WEIGHTS });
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
  const calibration = { scale, frequencyWeight, linkWeights, seenWeight: weighsSeen ? seenWeight : undefined };
  links.calibrate(calibration);
  return { calibration, offsets, links };
}
