import { FeatureKind, featureKindOf, keyOfName } from '../../../data/feature-keys.js';
import { keyOfBareWord } from '../../../data/words/spelling-variants.js';
import type { Steps } from '../../../runtime/steps.js';
import { logRowsOf } from '../../../weights/row-source.js';
import { namesOf } from '../name-table.js';
import { LABEL_TERMS, SHARE_TERMS, reorders, termsFor, type Reads, type Rescoring } from '../rescoring.js';
import type { Namespaces } from '../../links/seen.js';
import { NAME_TERMS, NameMatcher, NAME_ALONE_TERMS } from './name-matcher.js';
import { Neighbours, type Neighbourhood } from './neighbours.js';
import type { RowContent } from './row-content.js';

/** A label, and the log of its share of the network's softmax. */
export interface Candidate {
  readonly label: number;
  readonly logShare: number;
}

/** One row: as the model's input, and as it was given. */
export interface Query {
  readonly size: number;
  readonly ids: Uint32Array;
  readonly values: Float32Array;
  readonly content: RowContent;
  /** Unlike `ids`, it allocates nothing. */
  idAt(place: number): number;
}

/** What the evidence needs of a model. */
export interface Labelled extends Namespaces {
  readonly labelCounts: Float32Array;
  readonly training: { readonly rows: number };
}

/** The shares of this many top labels describe a row to the rescorer, whichever labels are asked for. */
export const CONTEXT_LABELS = 5;
const LEAST_LOG_SHARE = -24;
const MOST_LOG_ODDS = 12;
const NO_VOTES = { broad: 0, sharp: 0, nearest: 0, regressed: 0 };
const NO_NEIGHBOURS: Neighbourhood = { votes: /* @__PURE__ */ new Map(), nearest: 0, farthest: 0 };

const logShareAt = (best: readonly Candidate[], rank: number): number =>
  Math.max(-MOST_LOG_ODDS, best[Math.min(rank, best.length - 1)].logShare);

const strongestFirst = (strengths: Iterable<[number, number]>): number[] =>
  [...strengths].sort((a, b) => b[1] - a[1]).map(([label]) => label);

/** The rescorer's inputs for one row at a time. A label's terms do not depend on the other candidates. */
export class Evidence {
  /** For the current row, the labels found by their names and by the nearest rows' votes, strongest first. */
  named: number[] = [];
  voted: number[] = [];
  private readonly values = new Float32Array(termsFor({ names: true, neighbours: true }));
  private readonly nameTerms = new Float32Array(NAME_ALONE_TERMS);
  /** For each label, the keys of the word and of the feature with its name. No word has the key 0, which means unknown. */
  private readonly labelKeys: Float64Array;
  private readonly rowKeys: number[] = [];
  private bestLogShare = 0;
  private secondLogShare = 0;
  private around = NO_NEIGHBOURS;
  private bestVotes = NO_VOTES;

  private constructor(
    private readonly model: Labelled,
    private readonly rescoring: Rescoring,
    private readonly matcher?: NameMatcher,
    private readonly neighbours?: Neighbours,
  ) {
    this.labelKeys = new Float64Array(2 * model.labels.count);
  }

  static *of(model: Labelled, rescoring: Rescoring, reads: Reads): Steps<Evidence> {
    const { encoder, labels } = model;
    const { names, storedRows } = rescoring;
    const neighbours = reads.neighbours ? yield* Neighbours.of(storedRows!, encoder) : undefined;
    if (!reads.names) return new Evidence(model, rescoring, undefined, neighbours);
    const rarest = 1 + Math.log(1 + model.training.rows);
    const rarityOf = (word: string): number =>
      Math.max(
        0.05,
        Math.min(1, (encoder.weights[encoder.ids.get(keyOfBareWord(word, encoder.settings.text))] ?? rarest) / rarest),
      );
    const ownNames = (label: number): string[] => {
      const given = namesOf(names, label);
      return given.length > 0 ? given : [labels.at(label)];
    };
    const matcher = yield* NameMatcher.of(
      names?.names.count ?? labels.count,
      ownNames,
      rarityOf,
      rescoring.byNameAlone.terms === NAME_ALONE_TERMS,
    );
    return new Evidence(model, rescoring, matcher, neighbours);
  }

  /** @param best - the network's best labels, of all */
  load(query: Query, best: readonly Candidate[]): void {
    const { values, rowKeys, matcher, neighbours } = this;
    rowKeys.length = query.size;
    for (let at = 0; at < rowKeys.length; at++) rowKeys[at] = this.model.encoder.ids.keyOf(query.idAt(at));
    this.bestLogShare = logShareAt(best, 0);
    this.secondLogShare = logShareAt(best, 1);
    values[5] = this.bestLogShare;
    values[6] = this.secondLogShare / 4;
    values[7] = logShareAt(best, CONTEXT_LABELS - 1) / 4;
    values[8] = Math.log(1 + query.size) / 4;
    if (matcher) this.named = strongestFirst(matcher.load(query.content.words));
    if (neighbours) this.loadVotes(neighbours.around(query.ids, query.values));
  }

  private loadVotes(around: Neighbourhood): void {
    this.around = around;
    const all = [...around.votes];
    const most = (kind: 'broad' | 'regressed'): number =>
      all.reduce((best, [, votes]) => Math.max(best, votes[kind]), 0);
    this.voted = strongestFirst(all.map(([label, { broad, sharp }]) => [label, broad + sharp]));
    this.bestVotes = { ...NO_VOTES, broad: most('broad'), regressed: most('regressed') };
  }

  /** Good until the next call. */
  termsOf({ label, logShare: given }: Candidate, reads: Reads): Float32Array {
    const { values } = this;
    const logShare = Math.max(LEAST_LOG_SHARE, Math.min(0, given));
    const share = Math.exp(logShare);
    const logMissed = this.rescoring.labelsPerRow * Math.log1p(-share);
    const logOdds = Math.min(MOST_LOG_ODDS, Math.log(-Math.expm1(logMissed)) - logMissed);
    values[0] = logOdds;
    values[1] = Math.max(0, logOdds + 3);
    values[2] = Math.max(0, logOdds + 1);
    values[3] = Math.max(0, logOdds - 1);
    values[4] = Math.max(0, logOdds - 4);
    values[9] = 4 * Number(this.isSeen(label));
    if (!reorders(reads)) return values;

    let at = SHARE_TERMS;
    values[at] = logRowsOf(this.model.labelCounts[label]) / 4;
    values[at + 1] = Math.exp(Math.min(0, logShare - this.bestLogShare));
    values[at + 2] = Math.exp(Math.min(0, logShare - this.secondLogShare));
    at += LABEL_TERMS;
    if (reads.names) {
      values.set(this.nameTermsOf(label).subarray(0, NAME_TERMS), at);
      at += NAME_TERMS;
    }
    if (reads.neighbours) this.writeVotes(label, at);
    return values;
  }

  /** Good until the next call. */
  nameTermsOf(label: number): Float32Array {
    this.matcher!.writeTerms(label, this.nameTerms);
    return this.nameTerms;
  }

  /**
   * From 0 to 1. A row is scaled to length 1 however little of it is known, so one n-gram of an unknown word could
   * count as much as a whole text. A row with only n-grams known needs a third of them for full confidence.
   */
  familiarityOf(query: Query): number {
    const {
      ids: keys,
      settings: {
        text: { charNgrams },
      },
    } = this.model.encoder;
    const { size } = query;
    if (size === 0 || !charNgrams || this.named.length > 0) return 1;
    for (let at = 0; at < size; at++) if (featureKindOf(keys.keyOf(query.idAt(at))) !== FeatureKind.charNgram) return 1;
    let pieces = 0;
    for (const word of new Set(query.content.words)) {
      for (let length = charNgrams[0]; length <= charNgrams[1]; length++)
        pieces += Math.max(0, word.length + 3 - length);
    }
    return Math.min(1, (3 * size) / pieces) ** 2;
  }

  private writeVotes(label: number, at: number): void {
    const { around, bestVotes } = this;
    const { broad, sharp, nearest, regressed } = around.votes.get(label) ?? NO_VOTES;
    this.values.set(
      [
        Math.sqrt(broad),
        Math.sqrt(sharp),
        nearest,
        regressed,
        nearest / (around.nearest + 1e-6),
        broad / (bestVotes.broad + 1e-6),
        bestVotes.regressed,
        around.nearest,
        around.farthest,
      ],
      at,
    );
  }

  /** Whether the label is one of the row's features. Comparing keys spares a model of text the index of all its keys. */
  isSeen(label: number): boolean {
    const { labelKeys, rowKeys, model } = this;
    const { settings, ids } = model.encoder;
    if (settings.weighting === 'standardised') return false;
    if (labelKeys[2 * label] === 0) {
      const name = model.labels.at(label);
      labelKeys[2 * label] = keyOfBareWord(name, settings.text);
      labelKeys[2 * label + 1] = keyOfName(name);
    }
    const word = labelKeys[2 * label];
    if (settings.kind !== 'text') return rowKeys.includes(labelKeys[2 * label + 1]);
    // A word of the same name comes before a named feature.
    return rowKeys.includes(word) || (rowKeys.includes(labelKeys[2 * label + 1]) && ids.get(word) < 0);
  }
}
