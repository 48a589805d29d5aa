// How a hashed hidden layer shapes its tables.
import type { LiveIndexOptions, RehashSchedule, TableOptions } from '../retrieval/ranking/live-index.js';
import { SIGNATURE_BITS } from '../retrieval/tables/neuron-signatures.js';

/** From this share of active neurons up, buckets would hold most of the layer, and reading every signature is quicker. */
const LEAST_SHARE_TO_SCAN = 1 / 32;
const LEAST_COMPACT_SHARE_TO_SCAN = 1 / 12;
const COMPACT_BUCKET_NEURONS = 8;
/** From fewer, a row finds so few of its strongest neurons that the layer learns no more than a narrow one. */
const LEAST_COMPACT_BUCKETS = 64;
const BUCKETS_AN_ACTIVE_NEURON = 0.39;
const MOST_NEURONS_TO_SCAN = 1024;

/**
 * A hidden neuron that is missed is an error in the output, so hashes are kept fresh: so many neurons are due for each
 * row. Of the rounds, one in `roundsACentring` hashes them all, and the others those that have moved.
 */
const rehashing =
  (neuronsARow: number, roundsACentring: number): RehashSchedule =>
  (step, { neurons, batchRows }) => {
    const period = Math.ceil(neurons / neuronsARow / batchRows);
    if (step % period === 0) return (step / period) % roundsACentring === 0 ? 'all' : 'moved';
    // The first steps are the longest, and in a wide layer a period is far too long to wait for.
    return step > 1 && step < period && Number.isInteger(Math.log2(step)) ? 'moved' : 'none';
  };

/** Wider inputs make smaller cosines, which take more bits to tell apart. */
const bitsFor = (width: number): number => SIGNATURE_BITS + 512 * Math.min(3, Math.floor(width / 256));

export function hiddenTables(
  neurons: number,
  width: number,
  active: number,
  given: TableOptions = {},
): LiveIndexOptions {
  const { family, hashesPerTable, tableCount, rehash = rehashing(4, 1) } = given;
  const scans = (family ?? hashesPerTable ?? tableCount) === undefined && active >= LEAST_SHARE_TO_SCAN * neurons;
  return { ...given, rehash, scans, staticCandidates: active, bits: bitsFor(width) };
}

/** Retrieval is half of a compact layer's time. Many small buckets hold as many of the strongest neurons as a few large ones with twice the candidates. */
export function compactTables(neurons: number, width: number, active: number): LiveIndexOptions {
  const usual = hiddenTables(neurons, width, active, { rehash: rehashing(2, 2) });
  const hashesPerTable = Math.min(24, Math.round(Math.log2(neurons / COMPACT_BUCKET_NEURONS)));
  if (active >= LEAST_COMPACT_SHARE_TO_SCAN * neurons || neurons <= MOST_NEURONS_TO_SCAN)
    return { ...usual, scans: true };
  const buckets = Math.max(
    LEAST_COMPACT_BUCKETS,
    (BUCKETS_AN_ACTIVE_NEURON * active * COMPACT_BUCKET_NEURONS * 2 ** hashesPerTable) / neurons,
  );
  const mostTables = Math.floor(SIGNATURE_BITS / hashesPerTable);
  const probeBits = Math.max(0, Math.min(hashesPerTable - 4, Math.ceil(Math.log2(buckets / mostTables))));
  const tableCount = Math.min(mostTables, Math.ceil(buckets / 2 ** probeBits));
  return { ...usual, scans: false, hashesPerTable, tableCount, probeBits, staticCandidates: 3 * active };
}
