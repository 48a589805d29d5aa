import { checkOptionNames } from '../../runtime/checks.js';
import type { HashFamily } from '../family.js';
import { minHash } from '../families/min-hash.js';
import { checkShingling, hashedShingles, shingleHashes, type Shingling } from '../features/hashed-shingles.js';
import { checkText } from '../features/shingles.js';
import { jaccard, jaccardDistance } from '../measures/jaccard.js';
import { planForRecall } from '../planning.js';
import { TableHasher } from '../table-hasher.js';
import { checkJaccardThreshold, exactJaccardPairs } from './exact-jaccard-pairs.js';
import type { Pair } from './pair-stream.js';
import { similarPairs } from './similar-pairs.js';

export interface TextMatcherOptions {
  /** The least Jaccard similarity of two texts' shingles: above 0, at most 1. */
  threshold: number;
  /** Default: runs of 3 words. */
  shingling?: Shingling;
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
  private hasher?: TableHasher<string>;

  constructor(options: TextMatcherOptions) {
    checkOptionNames('TextMatcher', options, ['threshold', 'shingling']);
    this.threshold = checkJaccardThreshold(options.threshold);
    this.shingling = checkShingling({ ...(options.shingling ?? { unit: 'word', size: 3 }) });
  }

  /** One key a band; none for a blank text. */
  bandKeys(text: string): Uint32Array {
    this.hasher ??= new TableHasher(
      textFamily(this.shingling),
      planForRecall(minHash(), { threshold: this.threshold }),
    );
    return isBlank(text) ? new Uint32Array(0) : this.hasher.keys(text);
  }

  /** The texts' exact similarity, if it reaches the threshold. */
  check(a: string, b: string): number | undefined {
    const similarity = jaccard(this.shinglesOf(a), this.shinglesOf(b));
    return similarity >= this.threshold ? similarity : undefined;
  }

  /** By banding: a pair just at the threshold is found 99 times in 100, and a closer one more surely. */
  pairs(texts: readonly string[]): Generator<Required<Pair>> {
    return similarPairs(textFamily(this.shingling), texts, { threshold: this.threshold }) as Generator<Required<Pair>>;
  }

  /** By the exact join: none is missed. */
  exactPairs(texts: readonly string[]): Generator<Required<Pair>> {
    return exactJaccardPairs(
      texts.map((text) => this.shinglesOf(text)),
      { threshold: this.threshold },
    );
  }

  private shinglesOf(text: string): Float64Array {
    return isBlank(text) ? new Float64Array(0) : hashedShingles(text, this.shingling);
  }
}
