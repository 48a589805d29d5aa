import { type Features, isDense, isSparseVector, type Row } from '../row.js';
import { toJsonLine } from '../text/escape.js';

export function labelNamesOf({ labels = [] }: Row): string[] {
  return [...new Set(labels.map(String))];
}

function plainFeatures(features: Features): unknown {
  if (isDense(features)) return Array.from(features);
  if (!isSparseVector(features)) return features;
  const sums = new Map<number, number>();
  for (let index = 0; index < features.ids.length; index++)
    sums.set(features.ids[index], (sums.get(features.ids[index]) ?? 0) + features.values[index]);
  return Object.fromEntries(sums);
}

export function jsonLineOf(row: Row): string {
  const { text, features, vector, history } = row;
  const input = { text, features: features && plainFeatures(features), vector: vector && Array.from(vector), history };
  return `${toJsonLine({ labels: labelNamesOf(row), ...input })}\n`;
}
