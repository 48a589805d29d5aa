// The tables that a hashed hidden layer keeps while it trains.
import type { LiveIndexOptions, RehashSchedule } from '../retrieval/ranking/live-index.js';
import { compactPlan, signatureBitsFor } from './forward/compact-plan.js';
import type { Stage } from './forward/stage.js';

/** With this share of the neurons active, buckets would hold most of the layer: reading every signature is quicker. */
const LEAST_SHARE_TO_SCAN = 1 / 32;

/**
 * Missing a hidden neuron changes the output, so hidden layers rehash often: once in `neurons / neuronsPerRow` rows.
 * One round in `roundsPerCentring` hashes all neurons, and the others only those that have moved.
 */
const rehashing =
  (neuronsPerRow: number, roundsPerCentring: number): RehashSchedule =>
  (step, { neurons, batchRows }) => {
    const period = Math.ceil(neurons / neuronsPerRow / batchRows);
    if (step % period === 0) return (step / period) % roundsPerCentring === 0 ? 'all' : 'moved';
    // The first steps move the weights most, so they do not wait for the first period to end.
    return step > 1 && step < period && Number.isInteger(Math.log2(step)) ? 'moved' : 'none';
  };

export function hiddenTables({ kind, units, inputs, active, shared = 0, seed, tables = {} }: Stage): LiveIndexOptions {
  const bits = signatureBitsFor(inputs);
  if (kind === 'compact') {
    const { hashesPerTable, tableCount, probeBits, staticCount } = compactPlan(units, inputs, active - shared, seed);
    const scans = tableCount === 0;
    const rehash = rehashing(2, 2);
    return { hashesPerTable, tableCount, probeBits, staticCandidates: staticCount, scans, rehash, bits };
  }
  const { family, hashesPerTable, tableCount, rehash = rehashing(4, 1) } = tables;
  const scans = (family ?? hashesPerTable ?? tableCount) === undefined && active >= LEAST_SHARE_TO_SCAN * units;
  return { ...tables, rehash, scans, staticCandidates: active, bits };
}
