import { keyOfName } from '../../data/feature-keys.js';
import { wordsOf, type RowContent } from './evidence/row-content.js';

export type LabelList = Iterable<string | number>;

function append<Key>(lists: Map<Key, number[]>, key: Key, label: number): void {
  if (!lists.get(key)?.push(label)) lists.set(key, [label]);
}

/** Finds labels by their spelling. Each table is made when it is first needed. */
export class LabelLookup {
  private ids?: Map<string, number>;
  private byKey?: Map<number, number[]>;
  private byPhrase?: Map<string, number[]>;
  private readonly phraseLengths = new Set<number>();

  constructor(private readonly allLabels: () => string[]) {}

  /** Leaves out those that the model lacks. */
  idsOf(labels: LabelList): Set<number> {
    const ids = (this.ids ??= new Map(this.allLabels().map((label, id) => [label, id])));
    const found = new Set<number>();
    for (const label of labels) if (ids.has(String(label))) found.add(ids.get(String(label))!);
    return found;
  }

  /** The labels that have the name of one of the row's features, or of a run of its words. */
  seenIn({ keys, words }: RowContent): Set<number> {
    const seen = new Set(keys.flatMap((key) => this.labelsByKey().get(key) ?? []));
    for (let first = 0; first < words.length; first++) {
      const byPhrase = this.labelsByPhrase();
      for (const length of this.phraseLengths)
        byPhrase.get(words.slice(first, first + length).join(' '))?.forEach((label) => seen.add(label));
    }
    return seen;
  }

  private labelsByKey(): Map<number, number[]> {
    if (this.byKey) return this.byKey;
    const byKey = new Map<number, number[]>();
    this.allLabels().forEach((label, id) => append(byKey, keyOfName(label), id));
    return (this.byKey = byKey);
  }

  private labelsByPhrase(): Map<string, number[]> {
    if (this.byPhrase) return this.byPhrase;
    const byPhrase = new Map<string, number[]>();
    this.allLabels()
      .map(wordsOf)
      .forEach((words, id) => {
        if (words.length === 0) return;
        this.phraseLengths.add(words.length);
        append(byPhrase, words.join(' '), id);
      });
    return (this.byPhrase = byPhrase);
  }
}
