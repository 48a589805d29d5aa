import { keyOfName } from '../../data/feature-keys.js';
import { spellingIn } from '../../data/label-spellings.js';
import { wordsOf, type RowContent } from './evidence/row-content.js';

export type LabelList = Iterable<string | number>;

/** Which labels may be answers. It holds the ids of those that are allowed or, where few are not, of those. */
export class LabelFilter {
  private lazyAllowed?: Uint32Array;

  constructor(
    private readonly ids: ReadonlySet<number>,
    private readonly areAllowed: boolean,
  ) {}

  allows(label: number): boolean {
    return this.ids.has(label) === this.areAllowed;
  }

  /** The allowed labels, if they are fewer than `limit`. */
  allowedIfFewer(limit: number): Uint32Array | undefined {
    return this.areAllowed && this.ids.size < limit ? (this.lazyAllowed ??= Uint32Array.from(this.ids)) : undefined;
  }
}

/** A copy of a caller's list, which may have changed by the next call. */
type Listed = readonly (string | number)[] | undefined;

function areSame(first: Listed, second: Listed): boolean {
  if (!first || !second || first === second) return first === second;
  if (first.length !== second.length) return false;
  for (let at = 0; at < first.length; at++) if (first[at] !== second[at]) return false;
  return true;
}

const arrayOf = (list?: LabelList): Listed => (list === undefined || Array.isArray(list) ? list : [...list]);
const copyOf = (list: Listed): Listed => (Object.isFrozen(list) ? list : list!.slice());

function hasRun(words: readonly string[], run: readonly string[]): boolean {
  return run.length > 0 && words.some((_, first) => run.every((word, at) => word === words[first + at]));
}

/** Finds labels by their spelling. */
export class LabelLookup {
  private ids?: Map<string, number>;
  private count = 0;
  /** A program often gives the same long lists with every row, and comparing them is far quicker than looking up. */
  private readonly latest = new WeakMap<LabelList, { only: Listed; exclude: Listed; filter: LabelFilter }>();

  constructor(
    private readonly allLabels: () => string[],
    private readonly labelAt: (id: number) => string,
    private readonly areFolded = false,
  ) {}

  /** Labels that the model lacks are ignored. */
  filterOf(givenOnly?: LabelList, givenExclude?: LabelList): LabelFilter | undefined {
    if (!givenOnly && !givenExclude) return undefined;
    const [only, exclude] = [arrayOf(givenOnly), arrayOf(givenExclude)];
    const longer = (only?.length ?? -1) > (exclude?.length ?? -1) ? givenOnly! : givenExclude!;
    const known = this.latest.get(longer);
    if (known && areSame(known.only, only) && areSame(known.exclude, exclude)) return known.filter;
    const filter = this.newFilter(only, exclude);
    this.latest.set(longer, { only: copyOf(only), exclude: copyOf(exclude), filter });
    return filter;
  }

  /** Whether a label has the name of one of the row's features, or of a run of its words. */
  seenIn({ keys, words }: RowContent): (label: number) => boolean {
    return (label) => {
      const name = this.labelAt(label);
      return (keys.length > 0 && keys.includes(keyOfName(name))) || (words.length > 0 && hasRun(words, wordsOf(name)));
    };
  }

  private newFilter(only: Listed, exclude: Listed): LabelFilter {
    const excluded = this.idsOf(exclude);
    const { count } = this;
    if (!only && 2 * excluded.length <= count) return new LabelFilter(new Set(excluded), false);
    if (only && excluded.length === 0) return new LabelFilter(new Set(this.idsOf(only)), true);
    const isExcluded = new Uint8Array(count);
    for (const id of excluded) isExcluded[id] = 1;
    const allowed = new Set<number>();
    for (const id of only ? this.idsOf(only) : isExcluded.keys()) if (!isExcluded[id]) allowed.add(id);
    return new LabelFilter(allowed, true);
  }

  private idsOf(labels: Listed = []): number[] {
    if (!this.ids) {
      this.ids = new Map();
      for (const label of this.allLabels()) this.ids.set(label, this.count++);
    }
    const { ids, areFolded } = this;
    return labels
      .map((label) => ids.get(String(label)) ?? ids.get(spellingIn(ids, String(label), areFolded)))
      .filter((id) => id !== undefined);
  }
}
