import type { Views } from '../module.js';
import { readRecord } from '../record.js';
import { SHORTLIST_FIELDS } from './shortlist-record.js';
import { spanOf } from './vector.js';

function countOnes(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

function sumOfLookups({ u8, f32 }: Views, tables: number, record: number, bits: number): number {
  let sum = 0;
  for (let byte = 0; byte < bits / 8; byte++) {
    sum += u8[tables + 32 * byte + (u8[record + byte] & 15)] + u8[tables + 32 * byte + 16 + (u8[record + byte] >> 4)];
  }
  return f32[tables / 4 + bits + 1] + f32[tables / 4 + bits] * sum;
}

/**
 * Appends to each row's list the `keep` candidates with the highest estimate,
 * |query| × |neuron| × cosines[Hamming distance] + offset + boost; an entry's value is its boost.
 * Candidates are the row's boosted neurons, the static candidates and what the probed buckets hold.
 * Where they are too few, or there are neither tables nor static candidates, every neuron is one.
 * @param address - of a record of `SHORTLIST_FIELDS`.
 */
export function shortlist(views: Views, begin: number, end: number, _scratch: number, address: number): void {
  const job = readRecord(views, address, SHORTLIST_FIELDS);
  const { spans, ids, values, keep, queries, records, bits, neurons, tables, probes, bucketBits } = job;
  const { staticCount, boostSpans, queryLookups, allEstimates } = job;
  const { u32, f32 } = views;
  const words = bits / 32;
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    const query = queries / 4 + row * (words + 2);
    const seen = new Set(u32.subarray(ids / 4 + start, ids / 4 + stop));
    const candidates: { id: number; boost: number; estimate: number }[] = [];
    const consider = (id: number, boost = 0): void => {
      if (seen.has(id)) return;
      seen.add(id);
      const record = records / 4 + id * (words + 2);
      let distance = 0;
      for (let word = 0; word < words; word++) distance += countOnes(u32[query + word] ^ u32[record + word]);
      const product = queryLookups
        ? f32[record + words] * sumOfLookups(views, queryLookups + row * (4 * bits + 16), 4 * record, bits)
        : f32[query + words] * f32[record + words] * f32[job.cosines / 4 + distance];
      const estimate = product + f32[record + words + 1] + boost;
      candidates.push({ id, boost, estimate });
      if (allEstimates) f32[allEstimates / 4 + row * neurons + id] = estimate;
    };
    const [boostStart, boostStop] = boostSpans ? spanOf(u32, boostSpans, row) : [0, 0];
    for (let entry = boostStart; entry < boostStop; entry++)
      consider(u32[job.boostIds / 4 + entry], f32[job.boostValues / 4 + entry]);
    for (let index = 0; index < staticCount; index++) consider(u32[job.staticCandidates / 4 + index]);
    for (let lookup = 0; lookup < tables * probes; lookup++) {
      const key = u32[job.keys / 4 + row * tables * probes + lookup] & ((1 << bucketBits) - 1);
      const [first, last] = spanOf(u32, job.directory, (Math.floor(lookup / probes) << bucketBits) + key);
      for (let entry = first; entry < last; entry++) consider(u32[job.entries / 4 + entry]);
    }
    if (candidates.length < keep || tables + staticCount === 0) for (let id = 0; id < neurons; id++) consider(id);
    if (job.blocks && tables + staticCount === 0 && start === stop) candidates.sort((a, b) => a.id - b.id);
    u32[job.candidateCounts / 4 + row] = candidates.length;
    const best = new Set([...candidates].sort((a, b) => b.estimate - a.estimate).slice(0, keep));
    candidates
      .filter((candidate) => best.has(candidate))
      .forEach(({ id, boost }, index) => {
        u32[ids / 4 + stop + index] = id;
        f32[values / 4 + stop + index] = boost;
      });
    u32[spans / 4 + 2 * row + 1] += best.size;
  }
}
