// The labels that calibration weighs for each held-out row, and the terms of their scores.
import type { Branch } from '../../../layers/branch.js';
import type { Ranker } from '../../../retrieval/ranking/ranker.js';
import { untunedRanker } from '../../../retrieval/ranking/untuned.js';
import type { Block } from '../../../runtime/heap.js';
import { Random } from '../../../runtime/random.js';
import type { Steps } from '../../../runtime/steps.js';
import type { Matrix } from '../../../weights/matrix.js';
import { batchesOf, labelsOf, logRowsOf, type Selection } from '../../../weights/row-source.js';
import { ROW_GRAIN, SparseBatch } from '../../../weights/sparse-batch.js';
import { LINK_WEIGHTS, type Links } from '../../links/links.js';
import { Choices } from './softmax-regression.js';

export interface Weights {
  input: Matrix;
  branch?: Branch;
  output: Matrix;
}

/** Each row gets this many of the strongest neurons and of the best linked labels, and as many samples of the rest. */
const CHOICES = 32;
/** A label's output, frequency and cardinality, and whether it is seen. */
const OWN_TERMS = 4;
const TERMS = OWN_TERMS + LINK_WEIGHTS;
const BATCH_ROWS = 64;
const FEW_BEST = 5;

/** What is known of the labels besides their neurons. The links' current weights pick the best linked labels. */
export interface LabelFacts {
  links?: Links;
  cardinality?: Float32Array;
  namesakes?: Int32Array;
}

export interface Collected {
  choices: Choices;
  /** Of each row's few best linked labels, the share that is seen. */
  seenShare: number;
}

export function weightsOfTerms(terms: number[]): { own: number[]; linkWeights: number[] } {
  return { own: terms.slice(0, OWN_TERMS), linkWeights: terms.slice(OWN_TERMS) };
}

/** The rows' features, and their hidden vectors. The caller frees both. */
export function embed(
  { input, branch }: Weights,
  { source, rows }: Selection,
): { features: SparseBatch; vectors: Block<Float32Array> } {
  const features = new SparseBatch(input.workspace.heap);
  const vectors = input.workspace.heap.allocate(Float32Array, rows.length * input.stride);
  source.loadFeatures(features, rows);
  input.sumListed(features, vectors.pointer);
  branch?.apply(vectors.pointer, rows.length);
  return { features, vectors };
}

class Collector {
  seenAmongBest = 0;
  private readonly random: Random;
  private readonly logRows: Float32Array;
  /** For each label, the stamp of the last row in which it was chosen, seen and linked; and its place in the boosts. */
  private readonly chosenIn: Uint32Array;
  private readonly seenIn: Uint32Array;
  private readonly linkedIn: Uint32Array;
  private readonly entryOf: Uint32Array;
  private stamp = 0;
  private readonly lists: SparseBatch;
  private readonly bestLinked: SparseBatch;
  private readonly sums: Block<Float32Array>;
  private readonly unused: Block<Float32Array>;

  constructor(
    private readonly choices: Choices,
    private readonly weights: Weights,
    private readonly labelCounts: Float32Array,
    seed: number,
    private readonly facts: LabelFacts,
  ) {
    const {
      count,
      workspace: { heap },
    } = weights.output;
    this.random = new Random(seed);
    this.logRows = labelCounts.map(logRowsOf);
    [this.chosenIn, this.seenIn, this.linkedIn, this.entryOf] = [0, 1, 2, 3].map(() => new Uint32Array(count));
    this.lists = new SparseBatch(heap);
    this.bestLinked = new SparseBatch(heap);
    this.sums = heap.allocate(Float32Array);
    this.unused = heap.allocate(Float32Array, BATCH_ROWS);
  }

  addBatch(batch: Selection, ranker: Ranker): void {
    const {
      choices,
      lists,
      labelCounts,
      weights: { output },
      facts: { links },
    } = this;
    const { features, vectors } = embed(this.weights, batch);
    const strongest = ranker.rank(vectors.pointer, batch.rows.length, CHOICES);
    const linked = links && this.follow(links, features);
    // Nothing could have found a label that training never saw.
    const truths = Array.from(batch.rows, (row) =>
      labelsOf(batch.source, row).filter((label) => labelCounts[label] > 0),
    );
    lists.resetEvenly(truths.length, 4 * CHOICES + Math.max(...truths.map(({ length }) => length)));
    const firsts = truths.map((truth, row) =>
      truth.length > 0 ? this.addRow(row, features.idsOf(row), truth, strongest.idsOf(row), linked) : 0,
    );
    output.scoreListed(lists, vectors.pointer);
    const [terms, outputs] = [choices.terms.view, lists.values.view];
    firsts.forEach((first, row) => {
      for (let choice = 0, start = lists.startOf(row); choice < lists.countOf(row); choice++)
        terms[(first + choice) * TERMS] = outputs[start + choice];
    });
    features.free();
    vectors.free();
  }

  free(): void {
    for (const part of [this.lists, this.bestLinked, this.sums, this.unused]) part.free();
  }

  private follow(links: Links, features: SparseBatch): SparseBatch {
    const { bestLinked: best } = this;
    const linked = links.follow(features, this.sums);
    best.resetEvenly(linked.rows, CHOICES);
    this.weights.output.workspace.run(
      'bestOfListed',
      linked.rows,
      ROW_GRAIN,
      ...linked.pointers,
      CHOICES,
      ...best.pointers,
      this.unused.pointer,
    );
    return linked;
  }

  /** Returns the place of the row's first choice. A sampled label's offset is the log of how many it stands for. */
  private addRow(
    row: number,
    features: Uint32Array,
    truth: Uint32Array,
    strongest: Uint32Array,
    linked?: SparseBatch,
  ): number {
    const {
      choices,
      lists,
      random,
      chosenIn,
      seenIn,
      linkedIn,
      entryOf,
      facts: { namesakes },
    } = this;
    const stamp = ++this.stamp;
    if (namesakes && linked) {
      for (const feature of features) if (namesakes[feature] >= 0) seenIn[namesakes[feature]] = stamp;
      for (const label of this.bestLinked.idsOf(row).subarray(0, FEW_BEST))
        this.seenAmongBest += Number(seenIn[label] === stamp);
    }
    const first = choices.nextPlace;
    const choose = (label: number, offset: number): void => {
      if (chosenIn[label] === stamp) return;
      chosenIn[label] = stamp;
      this.describe(first + lists.countOf(row), label, offset);
      lists.append(row, label, 0);
    };
    const linkedIds = linked?.idsOf(row) ?? truth.subarray(0, 0);
    for (let at = 0, start = linked?.startOf(row) ?? 0; at < linkedIds.length; at++) {
      linkedIn[linkedIds[at]] = stamp;
      entryOf[linkedIds[at]] = start + at;
    }
    for (const certain of [truth, strongest, linked ? this.bestLinked.idsOf(row) : linkedIds]) {
      for (let at = 0; at < certain.length; at++) choose(certain[at], 0);
    }
    const skip = Math.max(1, Math.ceil(linkedIds.length / CHOICES));
    for (let at = random.below(skip); at < linkedIds.length; at += skip) choose(linkedIds[at], Math.log(skip));
    const gap = Math.ceil(chosenIn.length / CHOICES);
    for (let label = random.below(gap); label < chosenIn.length; label += gap)
      if (linkedIn[label] !== stamp) choose(label, Math.log(gap));
    choices.addRow(lists.countOf(row), truth.length);
    return first;
  }

  private describe(place: number, label: number, offset: number): void {
    const terms = this.choices.terms.view;
    const logRows = this.logRows[label];
    this.choices.offsets.view[place] = offset;
    terms[place * TERMS + 1] = logRows;
    terms[place * TERMS + 2] = this.facts.cardinality?.[label] ?? 0;
    terms[place * TERMS + 3] = Number(this.seenIn[label] === this.stamp);
    if (this.linkedIn[label] !== this.stamp) return;
    const sums = this.sums.view;
    for (let kind = 0, at = place * TERMS + OWN_TERMS; kind < 4; kind++, at++) {
      const sum = sums[4 * this.entryOf[label] + kind];
      terms[at] = sum;
      terms[at + 4] = sum * logRows;
      terms[at + 8] = Math.sqrt(sum);
      terms[at + 12] = Math.sqrt(sum) * logRows;
    }
  }
}

/** A network, with its links and some rows that neither has seen. Cross-validation has several. */
export interface Unseen extends Omit<LabelFacts, 'namesakes'> {
  weights: Weights;
  /** Of the rows that it has learnt. */
  labelCounts: Float32Array;
  validation: Selection;
}

/** The caller frees the choices. */
export function* collectChoices(folds: readonly Unseen[], seed: number, namesakes?: Int32Array): Steps<Collected> {
  const { workspace, count } = folds[0].weights.output;
  let [mostRows, mostChoices, seenAmongBest] = [0, 0, 0];
  for (const {
    validation: { source, rows },
  } of folds) {
    mostRows += rows.length;
    for (const row of rows) mostChoices += Math.min(count, 4 * CHOICES + labelsOf(source, row).length);
  }
  const choices = new Choices(workspace, TERMS, mostRows, mostChoices);
  for (const {
    weights,
    labelCounts,
    validation: { source, rows },
    links,
    cardinality,
  } of folds) {
    const collector = new Collector(choices, weights, labelCounts, seed, { links, cardinality, namesakes });
    const sample = embed(weights, { source, rows: rows.subarray(0, 512) });
    yield;
    const ranker = untunedRanker(weights.output, sample.vectors.pointer, sample.features.rows, seed);
    yield;
    for (const batch of batchesOf(rows, BATCH_ROWS)) yield collector.addBatch({ source, rows: batch }, ranker);
    for (const part of [sample.features, sample.vectors, ranker, collector]) part.free();
    seenAmongBest += collector.seenAmongBest;
  }
  return { choices, seenShare: seenAmongBest / (FEW_BEST * choices.rows) };
}
