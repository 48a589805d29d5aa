import { Choices, type Fit, fitSoftmax, fitScale } from './softmax-regression.js';
import type { Steps } from '../../../runtime/steps.js';
import { RECIPE } from '../../../layers/recipe.js';
import { collectChoices, weightsOfTerms, type Unseen } from './choices.js';
import { type Namespaces, namesakesOf } from '../../links/seen.js';
import { LINK_WEIGHTS } from '../../links/links.js';
import type { Scoring } from './scoring.js';

/** Links must lower the cross-entropy per row by this much to be worth their time and space. */
const LEAST_LINK_GAIN = 0.01;
/** The fit overrates cardinality, as rows with few labels are the hardest. Half its weight ranked best. */
const CARDINALITY_SHARE = 0.5;
/** The prior of the link weights: only the square roots of the first two sums count, as on most data. */
const USUAL_LINK_WEIGHTS = [0, 0, 0, 0, 0, 0, 0, 0, 3, 3, 0, 0, 0, 0, 0, 0];

/** A ridge that holds a weight where it starts. */
const HELD = 1e9;
/** At 10, cooking's validation rows lose 0.004 of nDCG@5; at 0.01, gowalla's lose 0.003. */
const LINK_RIDGE = 0.5;
/** Seen labels get a weight if they are this share of the best linked labels. Chance matches of ids are far rarer. */
const LEAST_SEEN_SHARE = 0.15;
const SEEN_RIDGE = 0.05;

/**
 * Holding a row out lowers its own labels' counts. Where labels are about equally common, a low count then seems to
 * predict the right label. So the frequency weight may weaken the prior that is in the biases, but never reverse it.
 */
function* fitKeepingPrior(choices: Choices, start: number[], ridge: number[]): Steps<Fit> {
  const free = yield* fitSoftmax(choices, start, ridge, 'any');
  const least = -0.5 * RECIPE.priorStrength * Math.max(0, free.weights[0]);
  return free.weights[1] >= least
    ? free
    : yield* fitSoftmax(choices, start.with(1, least), ridge.with(1, HELD), 'any', free.weights.with(1, least));
}

/**
 * Fits how a label's neuron, frequency and links add up, on rows that neither the network nor the links have seen.
 * It maximises the chance that the first answer is right, as a fit to every label is dominated by the hardest ones.
 * The links get their weights, or are freed if they do not help. Returns a scoring for each fold, with one calibration.
 */
export function* calibrate(folds: readonly Unseen[], names: Namespaces, seed: number): Steps<Scoring[]> {
  const [{ links, labelCounts }] = folds;
  for (const fold of folds) fold.links?.calibrate({ linkWeights: USUAL_LINK_WEIGHTS });
  const { choices, seenShare } = yield* collectChoices(folds, seed, links && namesakesOf(names));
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
  const ofLinks = linksHelp && { linkWeights, seenWeight: weighsSeen ? seenWeight : undefined };
  const calibration = { scale, frequencyWeight, ...ofLinks };
  return folds.map(({ links, cardinality }) => {
    if (linksHelp) links!.calibrate(calibration);
    else links?.free();
    const offsets = cardinality?.map((value) => CARDINALITY_SHARE * cardinalityWeight * value);
    return { calibration, offsets, links: linksHelp ? links : undefined };
  });
}
