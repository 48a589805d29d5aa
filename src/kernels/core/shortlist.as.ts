import { countAbove, cutOff, dropBelow, thinOut } from './cut-off.as';
import { estimate, estimateByLookups } from './estimates.as';
import { estimateBlocks } from './lookups.as';
import { clear, f32At, setF32, setU32, u32At } from './vector.as';

/** shortlist-record.ts says what each field is. */
@unmanaged
class Job {
  spans: usize;
  ids: usize;
  values: usize;
  keep: u32;
  queries: usize;
  records: usize;
  bits: u32;
  cosines: usize;
  neurons: u32;
  keys: usize;
  tables: u32;
  probes: u32;
  bucketBits: u32;
  directory: usize;
  entries: usize;
  staticCandidates: usize;
  staticCount: u32;
  boostSpans: usize;
  boostIds: usize;
  boostValues: usize;
  candidateCounts: usize;
  queryLookups: usize;
  blocks: usize;
  allEstimates: usize;
}

/** Marks `id` as seen; 1 if it was not. */
function isNew(seen: usize, id: u32): u32 {
  const at = seen + (id >> 3),
    marks = <u32>load<u8>(at);
  store<u8>(at, marks | (1 << (id & 7)));
  return (~marks >> (id & 7)) & 1;
}

function appendNew(seen: usize, candidates: usize, count: u32, ids: usize, length: u32): u32 {
  for (let index: u32 = 0; index < length; index++) {
    const id = u32At(ids, index);
    setU32(candidates, count, id);
    count += isNew(seen, id);
  }
  return count;
}

function appendUnseen(seen: usize, candidates: usize, count: u32, neurons: u32): u32 {
  for (let first: u32 = 0; first < neurons; first += 4) {
    const marks = ((<u32>load<u8>(seen + (first >> 3))) >> (first & 4)) & 15;
    if (!marks && first + 4 <= neurons) {
      v128.store(candidates + ((<usize>count) << 2), i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3)));
      count += 4;
    } else {
      for (let id = first; id < min(first + 4, neurons); id++)
        if (!((marks >> (id & 3)) & 1)) setU32(candidates, count++, id);
    }
  }
  return count;
}

/** Copies the spans of the row's probed buckets, and sums their sizes. Separate passes let the cache misses overlap. */
function findBuckets(job: Job, row: u32, spans: usize, unused: usize): u32 {
  const lookups = job.tables * job.probes;
  for (let lookup: u32 = 0; lookup < lookups; lookup++) {
    const key = u32At(job.keys, row * lookups + lookup) & ((1 << job.bucketBits) - 1);
    const bucket = ((lookup / job.probes) << job.bucketBits) + key;
    store<u64>(spans + (lookup << 3), load<u64>(job.directory + ((<usize>bucket) << 3)));
  }
  let entries: u32 = 0;
  for (let lookup: u32 = 0; lookup < lookups; lookup++) {
    store<u32>(unused, u32At(job.entries, u32At(spans, 2 * lookup)));
    entries += u32At(spans, 2 * lookup + 1);
  }
  return entries;
}

function bucketAt(job: Job, spans: usize, lookup: u32): usize {
  return job.entries + ((<usize>u32At(spans, 2 * lookup)) << 2);
}

/** Clears the marks of these ids, and of their neighbours. */
function unmark(seen: usize, ids: usize, length: u32): void {
  for (let index: u32 = 0; index < length; index++) store<u8>(seen + (u32At(ids, index) >> 3), 0);
}

export function shortlist(begin: u32, end: u32, scratch: usize, address: usize): void {
  const job = changetype<Job>(address);
  const neurons = job.neurons;
  const bits = job.bits;
  const keep = job.keep;
  const hasCandidates = (job.tables | job.staticCount) != 0;
  const seenBytes = (<usize>((neurons + 127) >> 7)) << 4;
  const listBytes = (<usize>((neurons + 19) & ~15)) << 2;
  const block = scratch;
  const seen = block + (job.queryLookups ? 2 * bits + 128 : 0);
  const candidates = seen + seenBytes;
  const estimates = candidates + listBytes;
  const places = estimates + listBytes;
  const buckets = places + listBytes;
  const bucketCount = job.tables * job.probes;
  for (let row = begin; row < end; row++) {
    const ids = job.ids + ((<usize>u32At(job.spans, 2 * row)) << 2);
    const values = job.values + (ids - job.ids);
    let listed = u32At(job.spans, 2 * row + 1);
    const boostStart = job.boostSpans ? (<usize>u32At(job.boostSpans, 2 * row)) << 2 : 0;
    const boostIds = job.boostIds + boostStart;
    const boosts = job.boostValues + boostStart;
    const boostCount = job.boostSpans ? u32At(job.boostSpans, 2 * row + 1) : 0;
    const marked = listed + boostCount + job.staticCount + findBuckets(job, row, buckets, candidates);

    // In a wide layer, clearing every mark would take longer than the query.
    const clearsAll = !hasCandidates || marked > seenBytes >> 5;
    if (clearsAll) clear(seen, seenBytes);
    else {
      unmark(seen, ids, listed);
      unmark(seen, boostIds, boostCount);
      unmark(seen, job.staticCandidates, job.staticCount);
      for (let lookup: u32 = 0; lookup < bucketCount; lookup++)
        unmark(seen, bucketAt(job, buckets, lookup), u32At(buckets, 2 * lookup + 1));
    }

    // Gather the candidates, each once, with the boosted ones first.
    appendNew(seen, candidates, 0, ids, listed);
    const boosted = appendNew(seen, candidates, 0, boostIds, boostCount);
    let count = appendNew(seen, candidates, boosted, job.staticCandidates, job.staticCount);
    for (let lookup: u32 = 0; lookup < bucketCount; lookup++)
      count = appendNew(seen, candidates, count, bucketAt(job, buckets, lookup), u32At(buckets, 2 * lookup + 1));
    // A scan of the blocks lists no candidates: a neuron's place is its id, and `candidates` holds the boosts.
    const inBlocks = job.blocks != 0 && !hasCandidates && !listed;
    if (inBlocks) count = neurons;
    else if (count < keep || !hasCandidates) {
      if (!clearsAll) {
        clear(seen, seenBytes);
        appendNew(seen, estimates, 0, ids, listed);
        appendNew(seen, estimates, 0, candidates, count);
      }
      count = appendUnseen(seen, candidates, count, neurons);
    }
    setU32(job.candidateCounts, row, count);

    // Estimate their outputs.
    const lookups = job.queryLookups + row * (4 * bits + 16);
    if (inBlocks) estimateBlocks(job.blocks, (neurons + 15) >> 4, bits, lookups, estimates);
    else if (job.queryLookups) estimateByLookups(candidates, count, lookups, job.records, bits, block, estimates);
    else estimate(candidates, count, job.queries + row * ((bits >> 3) + 8), job.records, bits, job.cosines, estimates);
    for (let index: u32 = 0; index < boosted; index++) {
      const place = inBlocks ? u32At(boostIds, index) : index;
      setF32(estimates, place, f32At(estimates, place) + f32At(boosts, index));
      if (inBlocks) setF32(candidates, place, f32At(boosts, index));
    }
    if (job.allEstimates) {
      const own = job.allEstimates + ((<usize>(row * neurons)) << 2);
      if (inBlocks) memory.copy(own, estimates, (<usize>neurons) << 2);
      else
        for (let index: u32 = 0; index < count; index++) setF32(own, u32At(candidates, index), f32At(estimates, index));
    }

    // Append the best, in the order in which they were gathered.
    count = thinOut(estimates, count, keep, places);
    const limit = cutOff(estimates, count, keep);
    let ties = keep - min(keep, countAbove(estimates, count, limit));
    count = dropBelow(estimates, count, limit, places);
    for (let index: u32 = 0, full = listed + keep; index < count && listed < full; index++) {
      if (!(f32At(estimates, index) > limit)) {
        if (!ties) continue;
        ties--;
      }
      const place = u32At(places, index);
      setU32(ids, listed, inBlocks ? place : u32At(candidates, place));
      if (inBlocks) setF32(values, listed++, isNew(seen, place) ? 0 : f32At(candidates, place));
      else setF32(values, listed++, place < boosted ? f32At(boosts, place) : 0);
    }
    setU32(job.spans, 2 * row + 1, listed);
  }
}
