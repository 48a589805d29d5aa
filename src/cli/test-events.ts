// What `test` says of an events model: how often the next item is among the answers, beside offering the most popular.
import type { Classifier } from '../classifier/classifier.js';
import type { Evaluation } from '../classifier/evaluation/evaluator.js';
import type { Row } from '../data/row.js';
import { rankingMetrics } from '../training/metrics.js';
import { aligned, grouped } from './wording.js';

export const EVENTS_K = [1, 5, 10];

type ByK = Record<number, number>;

export interface EventFigures {
  hits: ByK;
  popularity: { hits: ByK; ndcg: ByK };
}

/** Each user has one right answer, so recall is the share of hits. */
export function eventFiguresOf({ labels, model }: Classifier, users: Row[], { recall }: Evaluation): EventFigures {
  const ks = Object.keys(recall).map(Number);
  const counts = model.labelCounts;
  const popular = [...counts.keys()].sort((a, b) => counts[b] - counts[a]).map((label) => labels[label]);
  const offers = users.map(({ history = [] }) => {
    const seen = new Set(history);
    return popular.slice(0, Math.max(...ks) + seen.size).filter((item) => !seen.has(item));
  });
  const truths = users.map((user) => (user.labels ?? []).map(String));
  const baseline = rankingMetrics(offers, truths, ks);
  return { hits: recall, popularity: { hits: baseline.recall, ndcg: baseline.ndcg } };
}

export function eventTableOf({ rows, ndcg }: Evaluation, { hits, popularity }: EventFigures): string {
  const lines = (name: string, own: ByK, baseline: ByK): [string, string][] =>
    Object.keys(own).map((k) => [`${name}@${k}`, `${own[+k].toFixed(4)}  popularity ${baseline[+k].toFixed(4)}`]);
  return aligned([
    ['users', grouped(rows)],
    ...lines('hits', hits, popularity.hits),
    ...lines('nDCG', ndcg, popularity.ndcg),
  ]);
}
