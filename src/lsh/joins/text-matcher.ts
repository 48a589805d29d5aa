import { checkOptionNames, checkTypes } from '../../runtime/checks.js';
import type { HashFamily } from '../family.js';
import { minHash } from '../families/min-hash.js';
import { checkShingling, hashedShingles, shingleHashes, type Shingling } from '../features/hashed-shingles.js';
import { separateWords, withoutCaseOrPunctuation } from '../features/plain-words.js';
import { checkText } from '../features/shingles.js';
import { jaccard, jaccardDistance } from '../measures/jaccard.js';
import { planForRecall } from '../planning.js';
import { TableHasher } from '../table-hasher.js';
import { checkCollection } from './banded-collection.js';
import { Components } from './components.js';
import { duplicateClusters } from './duplicate-clusters.js';
import { checkJaccardThreshold, exactJaccardPairs } from './exact-jaccard-pairs.js';
import type { Pair } from './pair-stream.js';
import { similarPairs } from './similar-pairs.js';

export interface TextMatcherOptions {
  /** The least Jaccard similarity of two texts' shingles: above 0, at most 1. */
  threshold: number;
  /** Default: runs of 3 words. In a script without spaces, each character is a word. */
  shingling?: Shingling;
  /** Ignores letter case, punctuation, spacing and Unicode form. Default false. */
  fold?: boolean;
}

function isBlank(text: string): boolean {
  checkText(text);
  return !/\S/.test(text);
}

/** MinHash needs no sorted set, so one is made, and kept, only for a text that turns out to be a candidate. */
function textFamily(shingling: Shingling): HashFamily<string> {
  const sets = new Map<string, Float64Array>();
  const setOf = (text: string): Float64Array =>
    sets.get(text) ?? sets.set(text, hashedShingles(text, shingling)).get(text)!;
  const family = minHash();
  return {
    ...family,
    draw(count, seed) {
      const functions = family.draw(count, seed);
      return { hash: (text, values) => functions.hash(shingleHashes(text, shingling), values) };
    },
    distance: (a, b) => jaccardDistance(setOf(a), setOf(b)),
    similarity: { ...family.similarity!, between: (a, b) => jaccard(setOf(a), setOf(b)) },
    isBlank,
  };
}

/**
 * Near-duplicate texts, as `lshnet similar` finds them. `pairs` gives exactly the pairs that have the same band key at
 * the same place and pass `check`. Both depend on the options alone, so many machines can share the work.
 * A text of nothing but white space matches nothing.
 * @example [...new TextMatcher({ threshold: 0.8 }).pairs(texts)];
 */
export class TextMatcher {
  readonly threshold: number;
  readonly shingling: Readonly<Shingling>;
  readonly fold: boolean;
  private hasher?: TableHasher<string>;

  constructor(options: TextMatcherOptions) {
    checkOptionNames('TextMatcher', options, ['threshold', 'shingling', 'fold']);
    checkTypes(options, 'boolean', ['fold']);
    this.fold = options.fold ?? false;
    this.threshold = checkJaccardThreshold(options.threshold);
    this.shingling = checkShingling({ ...(options.shingling ?? { unit: 'word', size: 3 }) });
  }

  /** One key a band; none for a blank text. */
  bandKeys(text: string): Uint32Array {
    this.hasher ??= new TableHasher(
      textFamily(this.shingling),
      planForRecall(minHash(), { threshold: this.threshold }),
    );
    const prepared = this.prepare(text);
    return isBlank(prepared) ? new Uint32Array(0) : this.hasher.keys(prepared);
  }

  /** The texts' exact similarity, if it reaches the threshold. */
  check(a: string, b: string): number | undefined {
    const similarity = jaccard(this.shinglesOf(a), this.shinglesOf(b));
    return similarity >= this.threshold ? similarity : undefined;
  }

  /** By banding: a pair just at the threshold is found 99 times in 100, and a closer one more surely. */
  pairs(texts: readonly string[]): Generator<Required<Pair>> {
    const { shingling, threshold } = this;
    return similarPairs(textFamily(shingling), this.prepareAll(texts), { threshold }) as Generator<Required<Pair>>;
  }

  /** By the exact join: none is missed. */
  exactPairs(texts: readonly string[]): Generator<Required<Pair>> {
    return exactJaccardPairs(
      texts.map((text) => this.shinglesOf(text)),
      { threshold: this.threshold },
    );
  }

  /** The groups of two or more positions that chains of `pairs` connect. Ordered as by `duplicateClusters`. */
  clusters(texts: readonly string[]): number[][] {
    return duplicateClusters(textFamily(this.shingling), this.prepareAll(texts), { threshold: this.threshold });
  }

  /** The same for `exactPairs`. */
  exactClusters(texts: readonly string[]): number[][] {
    // Each distinct text is joined once: copies would make a quadratic number of pairs.
    const members = new Map<string, number>();
    const memberAt = Int32Array.from(this.prepareAll(texts), (text) =>
      isBlank(text) ? -1 : (members.get(text) ?? members.set(text, members.size).size - 1),
    );
    const sets = Array.from(members.keys(), (text) => hashedShingles(text, this.shingling));
    const components = new Components(sets.length);
    for (const { a, b } of exactJaccardPairs(sets, { threshold: this.threshold })) components.join(a, b);
    return components.clusters(memberAt);
  }

  private prepare(text: string): string {
    const folded = this.fold ? withoutCaseOrPunctuation(text) : text;
    return this.shingling.unit === 'word' ? separateWords(folded) : folded;
  }

  private prepareAll(texts: readonly string[]): string[] {
    checkCollection(texts);
    return texts.map((text) => this.prepare(text));
  }

  private shinglesOf(text: string): Float64Array {
    const prepared = this.prepare(text);
    return isBlank(prepared) ? new Float64Array(0) : hashedShingles(prepared, this.shingling);
  }
}
