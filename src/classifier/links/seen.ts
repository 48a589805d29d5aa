// Features and labels may be the same things, such as a shop's items. A label is then *seen* in a row that has it as
// a feature.
import { keyOfName } from '../../data/feature-keys.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';
import type { FeatureEncoder } from '../features/feature-encoder.js';

export interface Namespaces {
  readonly encoder: FeatureEncoder;
  readonly labels: { readonly count: number; at(id: number): string; keyAt?(id: number): number };
}

export function namespacesOf({ encoder, labels }: { encoder: FeatureEncoder; labels: readonly string[] }): Namespaces {
  return { encoder, labels: { count: labels.length, at: (id) => labels[id] } };
}

/** For each feature, the label of the same name, or -1. Words find their labels through links instead. */
export function namesakesOf({ encoder, labels }: Namespaces): Int32Array | undefined {
  if (encoder.settings.kind === 'text') return undefined;
  const namesakes = new Int32Array(encoder.count).fill(-1);
  for (let label = 0; label < labels.count; label++) {
    const feature = encoder.ids.get(labels.keyAt?.(label) ?? keyOfName(labels.at(label)));
    if (feature >= 0) namesakes[feature] = label;
  }
  return namesakes;
}

/** A term in the score of each seen label. */
export class SeenTerm {
  /** 1 for the labels of the current row that have not got the term yet. */
  private readonly pending: Uint8Array;

  constructor(
    private readonly namesakes: Int32Array,
    labels: number,
    readonly weight: number,
  ) {
    this.pending = new Uint8Array(labels);
  }

  static of(names: Namespaces, weight?: number): SeenTerm | undefined {
    const namesakes = weight === undefined ? undefined : namesakesOf(names);
    return namesakes && new SeenTerm(namesakes, names.labels.count, weight!);
  }

  /** Each row of `boosts` has room for one more entry a feature. */
  addTo(boosts: SparseBatch, features: SparseBatch): void {
    const { namesakes, pending, weight } = this;
    const [labels, values] = [boosts.ids.view, boosts.values.view];
    for (let row = 0; row < features.rows; row++) {
      const own = features.idsOf(row);
      for (const feature of own) if (namesakes[feature] >= 0) pending[namesakes[feature]] = 1;
      for (let at = boosts.startOf(row), end = at + boosts.countOf(row); at < end; at++) {
        if (pending[labels[at]] === 0) continue;
        values[at] += weight;
        pending[labels[at]] = 0;
      }
      for (const feature of own) {
        if (namesakes[feature] < 0 || pending[namesakes[feature]] === 0) continue;
        boosts.append(row, namesakes[feature], weight);
        pending[namesakes[feature]] = 0;
      }
    }
  }
}
