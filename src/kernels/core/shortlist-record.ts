/** The arguments of the `shortlist` kernel. */
export const SHORTLIST_FIELDS = [
  // Each row's list, which the kernel appends to: a start and a count, then ids and values.
  'spans',
  'ids',
  'values',
  // How many neurons to append.
  'keep',
  // The signature records of the rows.
  'queries',
  // Those of the neurons.
  'records',
  // 448 + a multiple of 512; with `queryLookups`, a multiple of 64.
  'bits',
  // The cosine that each Hamming distance stands for.
  'cosines',
  'neurons',
  // keys[row][table][probe]: the buckets to read.
  'keys',
  'tables',
  'probes',
  // The tables, as `fillBuckets` leaves them.
  'bucketBits',
  'directory',
  'entries',
  // The ids that every row considers.
  'staticCandidates',
  'staticCount',
  // Or 0. For each row, more candidates, and terms for their estimates. None is listed yet.
  'boostSpans',
  'boostIds',
  'boostValues',
  // Gets the number of signatures that each row read.
  'candidateCounts',
  // Or 0. For balanced signatures, they stand in for |query| × cosine.
  'queryLookups',
  // Or 0. The records as `blockRecords` lays them out, for a faster scan by lookups.
  'blocks',
  // Or 0. allEstimates[row][id] gets the estimate of each candidate.
  'allEstimates',
] as const;

/** A bit and three words a neuron, a span for each probed bucket, and one block of records. */
export function shortlistScratchBytes(neurons: number, probedBuckets: number, bits: number): number {
  return 12.25 * neurons + 8 * probedBuckets + 2 * bits + 384;
}
