import { Random } from '../../runtime/random.js';
import { LINK_WEIGHTS, type Links } from './links.js';
import type { Matrix } from '../../weights/matrix.js';
import { RECIPE } from '../../layers/recipe.js';
import { untunedRanker } from '../../retrieval/untuned.js';
import { batchesOf, labelsOf, logRowsOf, type Selection } from '../../weights/row-source.js';
import { fitSoftmax, type Choices } from './softmax-regression.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import type { Block } from '../../runtime/heap.js';

/** A label's score is scale × its neuron's output + frequencyWeight × ln(its rows) + the boost of its links. */
export interface Calibration {
  scale: number;
  frequencyWeight: number;
  /** Absent where links did not help. */
  linkWeights?: number[];
}

/** All that turns a network's outputs into scores. */
export interface Scoring {
  calibration: Calibration;
  /** A further term for each label, which goes into its bias for good. */
  offsets?: Float32Array;
  links?: Links;
}

export interface Weights {
  input: Matrix;
  output: Matrix;
}

export const UNCALIBRATED: Calibration = { scale: 1, frequencyWeight: 0 };

/** For each row, this many of the strongest neurons, as many linked labels, and a sample of this size from the rest of each. */
const CHOICES = 40;
/** A label's output, frequency and cardinality. */
const OWN_TERMS = 3;
const TERMS = OWN_TERMS + LINK_WEIGHTS;
/** The cross-entropy a row that links must save to be worth their time and space. */
const LEAST_LINK_GAIN = 0.01;
/** The fit favours rows with few labels, as they are the hardest to get right. On validation rows, half its weight ranked best. */
const CARDINALITY_SHARE = 0.5;
/** Where the rows say little, the roots of the first two sums count, as they do on most data. */
const USUAL_LINK_WEIGHTS = [0, 0, 0, 0, 0, 0, 0, 0, 3, 3, 0, 0, 0, 0, 0, 0];

/** One row's linked labels, and their sums: four each. */
interface Linked {
  ids: Uint32Array;
  sums: Float32Array;
}

interface Choice {
  /** The log of how many labels it stands for. */
  offset: number;
  sums?: Float32Array;
}

/** The rows' features, and their hidden vectors. The caller frees both. */
export function embed(input: Matrix, { source, rows }: Selection): { features: SparseBatch; vectors: Block<Float32Array> } {
  const features = new SparseBatch(input.workspace.heap);
  const vectors = input.workspace.heap.allocate(Float32Array, rows.length * input.stride);
  source.loadFeatures(features, rows);
  input.sumListed(features, vectors.pointer);
  return { features, vectors };
}

/** The row's labels come first. */
function chooseLabels(truth: Uint32Array, strongest: Uint32Array, { ids, sums }: Linked, labels: number, random: Random): Map<number, Choice> {
  const chosen = new Map<number, Choice>([...truth, ...strongest].map((label) => [label, { offset: 0 }]));
  const strengths = new Float32Array(ids.length).map((_, index) => sums[4 * index] + sums[4 * index + 1]);
  const strong = strengths.slice().sort().at(-CHOICES) ?? 0;
  const skip = Math.max(1, Math.round((ids.length - CHOICES) / CHOICES)), firstSampled = random.below(skip);
  ids.forEach((label, index) => {
    const certain = strengths[index] >= strong || chosen.has(label);
    if (!certain && index % skip !== firstSampled) return;
    chosen.set(label, { offset: certain ? 0 : Math.log(skip), sums: sums.subarray(4 * index, 4 * index + 4) });
  });
  const gap = Math.ceil(labels / CHOICES);
  for (let label = random.below(gap); label < labels; label += gap) {
    if (!chosen.has(label) && !ids.includes(label)) chosen.set(label, { offset: Math.log(gap) });
  }
  return chosen;
}

function writeTerms(terms: Float32Array, at: number, output: number, logRows: number, cardinality: number, sums?: Float32Array): void {
  terms[at] = output;
  terms[at + 1] = logRows;
  terms[at + 2] = cardinality;
  sums?.forEach((sum, kind) => {
    const first = at + OWN_TERMS + kind;
    terms[first] = sum;
    terms[first + 4] = sum * logRows;
    terms[first + 8] = Math.sqrt(sum);
    terms[first + 12] = Math.sqrt(sum) * logRows;
  });
}

function collectChoices(
  input: Matrix, output: Matrix, labelCounts: Float32Array, heldOut: Selection, seed: number, links?: Links, cardinality?: Float32Array,
): Choices[] {
  const { heap } = output.workspace, random = new Random(seed), collected: Choices[] = [];
  const all = embed(input, heldOut), ranker = untunedRanker(output, all.vectors.pointer, heldOut.rows.length, seed, true);
  const lists = new SparseBatch(heap), sums = heap.allocate(Float32Array);
  for (const rows of batchesOf(heldOut.rows, 64)) {
    const { features, vectors } = embed(input, { source: heldOut.source, rows });
    const strongest = ranker.rank(vectors.pointer, rows.length, CHOICES), boosts = links?.follow(features, sums);
    const drafts = Array.from(rows, (row, place) => {
      // Nothing could have found a label that training never saw.
      const truth = labelsOf(heldOut.source, row).filter((label) => labelCounts[label] > 0);
      const ids = boosts?.idsOf(place) ?? new Uint32Array(0), first = boosts?.startOf(place) ?? 0;
      const linked = { ids, sums: sums.view.slice(4 * first, 4 * (first + ids.length)) };
      return { truth, chosen: chooseLabels(truth, strongest.idsOf(place), linked, output.count, random) };
    });
    lists.resetEvenly(rows.length, Math.max(...drafts.map(({ chosen }) => chosen.size)));
    drafts.forEach(({ chosen }, place) => chosen.forEach((_, label) => lists.append(place, label, 0)));
    output.scoreListed(lists, vectors.pointer);
    drafts.forEach(({ truth, chosen }, place) => {
      if (truth.length === 0) return;
      const terms = new Float32Array(chosen.size * TERMS), outputs = lists.valuesOf(place);
      lists.idsOf(place).forEach((label, index) => {
        writeTerms(terms, index * TERMS, outputs[index], logRowsOf(labelCounts[label]), cardinality?.[label] ?? 0, chosen.get(label)?.sums);
      });
      collected.push({ terms, offsets: Float32Array.from(chosen.values(), ({ offset }) => offset), targets: new Float32Array(chosen.size).fill(1 / truth.length, 0, truth.length) });
    });
    features.free();
    vectors.free();
  }
  for (const part of [all.features, all.vectors, ranker, lists, sums]) part.free();
  return collected;
}

/**
 * Holding a row out lowers its own labels' counts, so where labels are about equally common, few rows seem to predict
 * the truth. The frequency weight may therefore weaken the biases' prior, but never turn it over.
 */
function fitKeepingPrior(rows: readonly Choices[], start: number[]): ReturnType<typeof fitSoftmax> {
  const ridge = start.map(() => 1), free = fitSoftmax(rows, start, ridge, 'any');
  const least = -0.5 * RECIPE.priorStrength * Math.max(0, free.weights[0]);
  return free.weights[1] >= least ? free : fitSoftmax(rows, start.with(1, least), ridge.with(1, 1e7), 'any');
}

/** The weights times the one factor that makes their softmax fit all of a row's labels. The order of labels stays. */
function tempered(rows: readonly Choices[], weights: number[]): number[] {
  const scored = rows.map(({ terms, offsets, targets }) => ({
    offsets, targets, terms: offsets.map((_, choice) => weights.reduce((sum, weight, term) => sum + weight * terms[choice * weights.length + term], 0)),
  }));
  const factor = Math.max(0.05, fitSoftmax(scored, [1], [1]).weights[0]);
  return weights.map((weight) => Math.fround(factor * weight));
}

/**
 * Fits how neurons, frequency and links add up, on rows that neither the weights nor the links have seen. The aim is
 * that the first answer be any right one: a fit to each label is led by the hardest ones, and spoils the first answers.
 * The links get their weights, or are freed if they do not help.
 */
export function calibrate(
  { input, output }: Weights, labelCounts: Float32Array, heldOut: Selection, seed: number, links?: Links, cardinality?: Float32Array,
): Scoring {
  const rows = collectChoices(input, output, labelCounts, heldOut, seed, links, cardinality);
  const withoutLinks = rows.map((row) => ({ ...row, terms: row.terms.filter((_, at) => at % TERMS < OWN_TERMS) }));
  const plain = fitKeepingPrior(withoutLinks, [1, 0, 0]);
  const full = links && fitKeepingPrior(rows, [plain.weights[0] / 2, plain.weights[1] / 2, 0, ...USUAL_LINK_WEIGHTS]);
  // Each further weight lowers the loss on the fitted rows a little, whether or not it means anything. But where many
  // labels have one row, the held-out rows cannot show what links do for those, and it is enough that they do no harm.
  const manySingles = labelCounts.filter((count) => count === 1).length > labelCounts.length / 5;
  const linksHelp = links && full && plain.loss - full.loss > (manySingles ? -LEAST_LINK_GAIN : LEAST_LINK_GAIN + LINK_WEIGHTS / rows.length / 2);
  const [fittedScale, fittedFrequencyWeight, cardinalityWeight, ...linkWeights] = linksHelp ? tempered(rows, full.weights) : tempered(withoutLinks, plain.weights);
  const scale = Math.max(0.02, fittedScale), frequencyWeight = Math.max(fittedFrequencyWeight, -0.5 * RECIPE.priorStrength * scale);
  const offsets = cardinality?.map((value) => CARDINALITY_SHARE * cardinalityWeight * value);
  if (!linksHelp) {
    links?.free();
    return { calibration: { scale, frequencyWeight }, offsets };
  }
  links.setWeights(linkWeights);
  return { calibration: { scale, frequencyWeight, linkWeights }, offsets, links };
}

/** The biases of the first neurons, one for each count, with the scoring worked in. */
export function scoredBiases(output: Matrix, labelCounts: Float32Array, { calibration, offsets }: Scoring): Float32Array {
  const { scale, frequencyWeight } = calibration, biases = output.biases.view;
  return labelCounts.map((rows, label) => scale * biases[label] + frequencyWeight * logRowsOf(rows) + (offsets?.[label] ?? 0));
}

/** Works the scoring into the first neurons, one for each count, so that queries need only add the links. */
export function foldScoring(output: Matrix, labelCounts: Float32Array, scoring: Scoring): void {
  const weights = output.weights.view, { scale } = scoring.calibration;
  for (let at = 0; at < labelCounts.length * output.stride; at++) weights[at] *= scale;
  output.biases.view.set(scoredBiases(output, labelCounts, scoring));
}

/** Takes a model's calibration out of its output layer again, for more training. */
export function unfoldCalibration(output: Matrix, labelCounts: Float32Array, { scale, frequencyWeight }: Calibration): void {
  foldScoring(output, labelCounts, { calibration: { scale: 1 / scale, frequencyWeight: -frequencyWeight / scale } });
}
