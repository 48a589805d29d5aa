// What changes where labels are counted in hundreds of thousands. Each then has few rows, and is told from the others
// by a rare word, a rare pair of words or a spelling. Settings near these were tried on validation rows of a slice of
// wiki-names. The n-gram limit, the bucket size and the thresholds were set by judgement.
import { FeatureKind, featureKindOf } from '../../data/feature-keys.js';
import { RECIPE } from '../../layers/recipe.js';
import { hashingSampler } from '../../layers/samplers/built-in.js';
import { rehashEvery } from '../../retrieval/ranking/live-index.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Steps } from '../../runtime/steps.js';
import { evenChoice, labelsOf, type Selection } from '../../weights/row-source.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import type { FeaturePolicy } from '../features/feature-policy.js';
import { Baskets } from '../links/baskets.js';
import { USUAL_LINK_LIMITS, type LinkLimits } from '../links/link-counting.js';
import { namespacesOf } from '../links/seen.js';
import type { Model } from '../model/model.js';
import type { FitData } from './fit-data.js';
import type { RunOptions } from './fit-options.js';
import type { Schedule } from './schedule.js';

export interface ExtraRows {
  /** The labels' names as rows, where the network learns those too. */
  nameRows?: Selection;
  /** Where links are counted over these, in place of the rows. */
  baskets?: Baskets;
}

/** What this file reads of a run. */
interface Run extends Schedule {
  workspace: CoreWorkspace;
  data: FitData;
  options: RunOptions;
  start?: Model;
  mayLink: boolean;
}

/** The changes begin above this many labels, and are whole at twice as many. */
const MANY_LABELS = 140_000;
const FURTHER_NGRAMS = 1_500_000;
/** A piece of a word that is in no more rows than this gets links: it finds a label under a new spelling. */
const MOST_ROWS_OF_A_LINKED_PIECE = 64;
/** A word that is spread over so many labels still tells them from all the others. */
const LEAST_SHARE_OF_A_WORD = 0.001;
/** Retrieved neurons teach more than random ones here, so the random tail can be short. */
const NEGATIVES = 64;
const TABLES = { tableCount: 6, picks: 12, staticCandidatesPerPick: 4, rowsPerNeuron: 1 / 2, neuronsPerBucket: 8 };
const GRADIENT_FLOOR = 0.05;
/** The features' vectors have only two epochs to settle in. */
const INPUT_RATE_FACTOR = 2;
const EPOCHS = 2;
/** Names are worth learning where this share of the rows has a feature of its label's name. */
const LEAST_NAMED_SHARE = 0.25;
const SAMPLED_ROWS = 1000;

/** From 0 to 1. */
const extentFor = (labels: number): number => Math.max(0, Math.min(1, Math.log2(labels / MANY_LABELS)));

export function policyForManyLabels(policy: FeaturePolicy, labels: number): FeaturePolicy {
  return { ...policy, mostNgrams: policy.mostNgrams + Math.round(extentFor(labels) * FURTHER_NGRAMS) };
}

function wordsOf(lists: SparseBatch, row: number, { data: { encoder } }: Run): Uint32Array {
  return lists.idsOf(row).filter((id) => featureKindOf(encoder.ids.keyOf(id)) === FeatureKind.word);
}

/** The labels' names as rows, if the training rows resemble them, as a product's listings resemble its title. */
function namesToLearn(run: Run): Selection | undefined {
  const { heap } = run.workspace;
  const { names, training } = run.data;
  if (!names || run.start) return undefined;
  const rows = evenChoice(SAMPLED_ROWS, training.rows.length).map((place) => training.rows[place]);
  const [ofRows, ofNames] = [new SparseBatch(heap), new SparseBatch(heap)];
  training.source.loadFeatures(ofRows, rows);
  names.source.loadFeatures(
    ofNames,
    rows.map((row) => labelsOf(training.source, row)[0]),
  );
  const named = rows.filter((_, at) => wordsOf(ofNames, at, run).some((word) => ofRows.idsOf(at).includes(word)));
  for (const lists of [ofRows, ofNames]) lists.free();
  return named.length >= LEAST_NAMED_SHARE * rows.length ? names : undefined;
}

function linkLimitsFor({ data: { encoder, featureRows }, start, linkLimits }: Run, extent: number): LinkLimits {
  const { most, leastShare } = linkLimits ?? USUAL_LINK_LIMITS;
  const starts = start?.links?.table.starts;
  // Features are numbered commonest first, and those that an update adds come last.
  const firstLinkedPiece = featureRows.findIndex((rows, id) =>
    starts
      ? starts[id + 1] > starts[id] && featureKindOf(encoder.ids.keyOf(id)) === FeatureKind.charNgram
      : rows <= extent * MOST_ROWS_OF_A_LINKED_PIECE,
  );
  return {
    most,
    leastShare: Math.min(leastShare, leastShare + extent * (LEAST_SHARE_OF_A_WORD - leastShare)),
    firstLinkedPiece: firstLinkedPiece < 0 ? undefined : firstLinkedPiece,
  };
}

/** Beside links, a network that is quick to train loses next to nothing. */
function quickerNetwork(run: Run, extent: number): Partial<Schedule> {
  const { stack, options, start, data } = run;
  if (!stack.sampling || stack.branch || options.effort === 'best') return {};
  const between = (usual: number, wide: number): number => usual + extent * (wide - usual);
  const sampling = { ...stack.sampling, gradientFloor: GRADIENT_FLOOR };
  if (options.active === undefined)
    sampling.negatives = Math.round(between(sampling.negatives, Math.min(sampling.negatives, NEGATIVES)));
  if ((options.sampler ?? 'lsh') === 'lsh') {
    const tables = {
      hashesPerTable: Math.min(22, Math.round(Math.log2(data.shape.labels / TABLES.neuronsPerBucket))),
      tableCount: TABLES.tableCount,
      rehash: rehashEvery(TABLES.rowsPerNeuron),
      picks: (budget: number) => Math.min(TABLES.picks, Math.round(budget / 3)),
    };
    sampling.sampler = hashingSampler(tables, TABLES.staticCandidatesPerPick);
  }
  const { input, output } = stack.recipe ?? RECIPE;
  const recipe = { input: { ...input, rate: input.rate * between(1, INPUT_RATE_FACTOR) }, output };
  const quicker = { ...stack, sampling, recipe, initialLength: between(stack.initialLength ?? 1, 1) };
  if (start || options.epochs !== undefined) return { stack: quicker };
  const epochs = Math.min(run.epochs, Math.round(EPOCHS / extent));
  // A look at the validation rows hashes every neuron, so there is only one an epoch.
  const stopping = run.stopping && { ...run.stopping, checksPerEpoch: 1 };
  return { stack: quicker, epochs, likelyEpochs: Math.min(run.likelyEpochs, epochs), stopping };
}

/** @param hasAllRows - false for one partition of a larger set. */
export function* adaptToManyLabels<Given extends Run>(run: Given, hasAllRows: boolean): Steps<Given & ExtraRows> {
  const { data, workspace, mayLink } = run;
  const extent = extentFor(data.shape.labels);
  if (extent === 0) return run;
  const nameRows = hasAllRows ? namesToLearn(run) : undefined;
  if (!mayLink) return { ...run, nameRows };
  const mayFindBaskets = hasAllRows && !data.dataset.weights;
  const baskets = mayFindBaskets ? yield* Baskets.find(workspace.heap, namespacesOf(data), data.all) : undefined;
  return { ...run, ...quickerNetwork(run, extent), nameRows, baskets, linkLimits: linkLimitsFor(run, extent) };
}
