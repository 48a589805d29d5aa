import { checkOptionNames } from '../../runtime/checks.js';
import { minHash } from '../families/min-hash.js';
import { checkShingling, hashedShingles, type Shingling } from '../features/hashed-shingles.js';
import { jaccard } from '../measures/jaccard.js';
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

/**
 * Near-duplicate texts, as `lshnet similar` finds them. `pairs` gives exactly the pairs that have the same band key at
 * the same place and pass `check`. Both depend on the options alone, so many machines can share the work.
 * A text of nothing but white space matches nothing.
 * @example [...new TextMatcher({ threshold: 0.8 }).pairs(texts)];
 */
export class TextMatcher {
  readonly threshold: number;
  readonly shingling: Readonly<Shingling>;
  private hasher?: TableHasher<Float64Array>;

  constructor(options: TextMatcherOptions) {
    checkOptionNames('TextMatcher', options, ['threshold', 'shingling']);
    this.threshold = checkJaccardThreshold(options.threshold);
    this.shingling = checkShingling({ ...(options.shingling ?? { unit: 'word', size: 3 }) });
  }

  /** One key a band; none for a blank text. */
  bandKeys(text: string): Uint32Array {
    this.hasher ??= new TableHasher<Float64Array>(minHash(), planForRecall(minHash(), { threshold: this.threshold }));
    const shingles = this.shinglesOf(text);
    return shingles.length === 0 ? new Uint32Array(0) : this.hasher.keys(shingles);
  }

  /** The texts' exact similarity, if it reaches the threshold. */
  check(a: string, b: string): number | undefined {
    const similarity = jaccard(this.shinglesOf(a), this.shinglesOf(b));
    return similarity >= this.threshold ? similarity : undefined;
  }

  /** By banding: a pair just at the threshold is found 99 times in 100, and a closer one more surely. */
  pairs(texts: readonly string[]): Generator<Required<Pair>> {
    return similarPairs(minHash(), texts.map((text) => this.shinglesOf(text)), { threshold: this.threshold }) as Generator<Required<Pair>>;
  }

  /** By the exact join: none is missed. */
  exactPairs(texts: readonly string[]): Generator<Required<Pair>> {
    return exactJaccardPairs(texts.map((text) => this.shinglesOf(text)), { threshold: this.threshold });
  }

  private shinglesOf(text: string): Float64Array {
    const shingles = hashedShingles(text, this.shingling);
    return /\S/.test(text) ? shingles : new Float64Array(0);
  }
}
