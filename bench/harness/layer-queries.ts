import type { LshLayer } from 'lshnet';
import { mean, timeEach, type Latency } from './timing.js';

export interface LayerMeasurement {
  /** The share of the exact top neurons that the tables find. */
  recall: number;
  hashed: Latency;
  dense: Latency;
}

const DENSE_QUERIES = 50;

/** Asks a layer for the `top` neurons of queries that lie end to end: through its tables, and by its own dense kernel. */
export function measureLayer(layer: LshLayer, queries: Float32Array, top: number): LayerMeasurement {
  const query = (row: number): Float32Array => queries.subarray(row * layer.width, (row + 1) * layer.width);
  const truth = layer.topKMany(queries, { top, exact: true });
  const recall = mean(
    truth.map((best, row) => {
      const found = new Set(layer.topK(query(row), { top }).map(({ neuron }) => neuron));
      return best.filter(({ neuron }) => found.has(neuron)).length / top;
    }),
  );
  return {
    recall,
    hashed: timeEach(truth.length, (row) => layer.topK(query(row), { top })),
    dense: timeEach(DENSE_QUERIES, (row) => layer.topK(query(row), { top, exact: true })),
  };
}
