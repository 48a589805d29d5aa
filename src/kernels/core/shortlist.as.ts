import { countAbove, cutOff } from './cut-off.as';
import { estimateBlocks, gatherBlock } from './lookups.as';
import { clear, f32At, setF32, setU32, u32At } from './vector.as';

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

function countOnes(bits: v128): u64 {
  return popcnt(i64x2.extract_lane(bits, 0)) + popcnt(i64x2.extract_lane(bits, 1));
}

/** Zeroes the distances. WASM has no prefetch, but a loop of bare loads keeps many cache misses in flight. */
function fetchRecords(candidates: usize, bytes: usize, records: usize, recordBytes: u32, distances: usize): u32 {
  let unused: u32 = 0;
  for (let at: usize = 0; at < bytes; at += 4) {
    unused |= load<u32>(records + load<u32>(candidates + at) * recordBytes);
    store<u32>(distances + at, 0);
  }
  return unused;
}

/** Adds the Hamming distances over one whole cache line of each record. */
function addDistances(
  candidates: usize,
  bytes: usize,
  query: usize,
  records: usize,
  recordBytes: u32,
  distances: usize,
): void {
  const q0 = v128.load(query),
    q1 = v128.load(query, 16),
    q2 = v128.load(query, 32),
    q3 = v128.load(query, 48);
  for (let at: usize = 0; at < bytes; at += 4) {
    const line = records + load<u32>(candidates + at) * recordBytes;
    store<u32>(
      distances + at,
      load<u32>(distances + at) +
        <u32>(
          (countOnes(v128.xor(q0, v128.load(line))) +
            countOnes(v128.xor(q1, v128.load(line, 16))) +
            countOnes(v128.xor(q2, v128.load(line, 32))) +
            countOnes(v128.xor(q3, v128.load(line, 48))))
        ),
    );
  }
}

/** Reads each record's last line, and turns its distance into an estimate. */
function finishEstimates(
  candidates: usize,
  bytes: usize,
  query: usize,
  records: usize,
  recordBytes: u32,
  distances: usize,
  cosines: usize,
): void {
  const q0 = v128.load(query),
    q1 = v128.load(query, 16),
    q2 = v128.load(query, 32),
    q3 = v128.load(query, 48);
  const norm = load<f32>(query, 56);
  for (let at: usize = 0; at < bytes; at += 4) {
    const line = records + load<u32>(candidates + at) * recordBytes;
    const distance =
      load<u32>(distances + at) +
      <u32>(
        (countOnes(v128.xor(q0, v128.load(line))) +
          countOnes(v128.xor(q1, v128.load(line, 16))) +
          countOnes(v128.xor(q2, v128.load(line, 32))) +
          popcnt(i64x2.extract_lane(v128.xor(q3, v128.load(line, 48)), 0)))
      );
    store<f32>(distances + at, load<f32>(line, 60) + norm * load<f32>(line, 56) * f32At(cosines, distance));
  }
}

function estimate(
  candidates: usize,
  count: u32,
  query: usize,
  records: usize,
  bits: u32,
  cosines: usize,
  estimates: usize,
): void {
  const recordBytes = (bits >> 3) + 8,
    last = <usize>recordBytes - 64;
  for (let first: u32 = 0; first < count; first += 128) {
    const bytes = (<usize>min<u32>(128, count - first)) << 2,
      ids = candidates + (first << 2),
      results = estimates + (first << 2);
    setU32(estimates, count, fetchRecords(ids, bytes, records, recordBytes, results));
    for (let line: usize = 0; line < last; line += 64)
      addDistances(ids, bytes, query + line, records + line, recordBytes, results);
    finishEstimates(ids, bytes, query + last, records + last, recordBytes, results, cosines);
  }
}

function estimateByLookups(
  candidates: usize,
  count: u32,
  tables: usize,
  records: usize,
  bits: u32,
  block: usize,
  estimates: usize,
): void {
  for (let first: u32 = 0; first < count; first += 16) {
    const results = estimates + ((<usize>first) << 2);
    if (!(first & 127)) {
      setU32(
        block,
        0,
        fetchRecords(
          candidates + (first << 2),
          (<usize>min<u32>(128, count - first)) << 2,
          records,
          (bits >> 3) + 8,
          results,
        ),
      );
    }
    gatherBlock(candidates, first, count, records, bits, block);
    estimateBlocks(block, 1, bits, tables, results);
  }
}

/** The end of `thinOut` where so many values pass that a branch on each would be mispredicted. */
function keepOften(values: usize, count: u32, bound: f32, places: usize): u32 {
  let kept: u32 = 0;
  for (let place: u32 = 0; place < count; place++) {
    const value = f32At(values, place);
    setF32(values, kept, value);
    setU32(places, kept, place);
    kept += <u32>!(value < bound);
  }
  return kept;
}

/** Drops the values below the limit, with their places, and counts the rest. */
function dropBelow(values: usize, count: u32, limit: f32, places: usize): u32 {
  let kept: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const value = f32At(values, index);
    setF32(values, kept, value);
    setU32(places, kept, u32At(places, index));
    kept += <u32>!(value < limit);
  }
  return kept;
}

/**
 * Moves to the front the values that may be among the best `keep`, with their former `places`, and counts them.
 * The best `keep` of the maxima of 2 × keep groups are values too, so the least of those is a safe bound.
 */
function thinOut(values: usize, count: u32, keep: u32, places: usize): u32 {
  const groups = (keep * 2 + 3) & ~3;
  let bound: f32 = -Infinity;
  v128.store(values + ((<usize>count) << 2), f32x4.splat(-Infinity));
  if (count >= groups * 2) {
    for (let group: u32 = 0; group < groups; group += 4) v128.store(places + (group << 2), f32x4.splat(-Infinity));
    for (let first: u32 = 0; first < count; first += groups) {
      const from = values + ((<usize>first) << 2),
        bytes = (<usize>min(groups, count - first)) << 2;
      for (let at: usize = 0; at < bytes; at += 16)
        v128.store(places + at, f32x4.pmax(v128.load(places + at), v128.load(from + at)));
    }
    bound = cutOff(places, groups, keep);
  }
  if (keep * 24 > count) return keepOften(values, count, bound, places);
  const bounds = f32x4.splat(bound);
  let kept: u32 = 0;
  for (let first: u32 = 0; first < count; first += 4) {
    for (
      let lanes = ~i32x4.bitmask(f32x4.lt(v128.load(values + ((<usize>first) << 2)), bounds)) & 15;
      lanes;
      lanes &= lanes - 1
    ) {
      const place = first + ctz(lanes);
      setF32(values, kept, f32At(values, place));
      setU32(places, kept, place);
      kept += <u32>(place < count);
    }
  }
  return kept;
}

export function shortlist(
  begin: u32,
  end: u32,
  scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  keep: u32,
  queries: usize,
  records: usize,
  bits: u32,
  cosines: usize,
  neurons: u32,
  keys: usize,
  tables: u32,
  probes: u32,
  bucketBits: u32,
  directory: usize,
  entries: usize,
  staticCandidates: usize,
  staticCount: u32,
  boostSpans: usize,
  boostIds: usize,
  boostValues: usize,
  candidateCounts: usize,
  queryLookups: usize,
  blocks: usize,
  allEstimates: usize,
): void {
  const seenBytes = (<usize>((neurons + 127) >> 7)) << 4;
  const listBytes = (<usize>((neurons + 19) & ~15)) << 2;
  const block = scratch,
    seen = block + (queryLookups ? 2 * bits + 128 : 0),
    candidates = seen + seenBytes;
  const estimates = candidates + listBytes,
    places = estimates + listBytes,
    found = places + listBytes,
    lookups = tables * probes;
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row);
    let listed = u32At(spans, 2 * row + 1),
      count: u32 = 0;
    clear(seen, seenBytes);
    appendNew(seen, candidates, 0, ids + ((<usize>start) << 2), listed);
    const boostStart = boostSpans ? u32At(boostSpans, 2 * row) : 0;
    if (boostSpans)
      count = appendNew(seen, candidates, 0, boostIds + ((<usize>boostStart) << 2), u32At(boostSpans, 2 * row + 1));
    const boosted = count;
    count = appendNew(seen, candidates, count, staticCandidates, staticCount);
    // Three passes over the buckets, so that the misses of the first two overlap.
    for (let lookup: u32 = 0; lookup < lookups; lookup++) {
      const bucket =
        ((lookup / probes) << bucketBits) + (u32At(keys, row * lookups + lookup) & ((1 << bucketBits) - 1));
      store<u64>(found + (lookup << 3), load<u64>(directory + ((<usize>bucket) << 3)));
    }
    for (let lookup: u32 = 0; lookup < lookups; lookup++)
      setU32(estimates, 0, u32At(entries, u32At(found, 2 * lookup)));
    for (let lookup: u32 = 0; lookup < lookups; lookup++) {
      count = appendNew(
        seen,
        candidates,
        count,
        entries + ((<usize>u32At(found, 2 * lookup)) << 2),
        u32At(found, 2 * lookup + 1),
      );
    }
    const scans = count < keep || !(tables | staticCount),
      ownLookups = queryLookups + row * (4 * bits + 16);
    // A scan of the blocks lists no candidates: a neuron's place is its id, and `candidates` holds the boosts.
    const inBlocks = blocks != 0 && !(tables | staticCount | listed);
    if (inBlocks) count = neurons;
    else if (scans) count = appendUnseen(seen, candidates, count, neurons);
    setU32(candidateCounts, row, count);
    if (inBlocks) estimateBlocks(blocks, (neurons + 15) >> 4, bits, ownLookups, estimates);
    else if (queryLookups) estimateByLookups(candidates, count, ownLookups, records, bits, block, estimates);
    else estimate(candidates, count, queries + row * ((bits >> 3) + 8), records, bits, cosines, estimates);
    for (let index: u32 = 0; index < boosted; index++) {
      const place = inBlocks ? u32At(boostIds, boostStart + index) : index,
        boost = f32At(boostValues, boostStart + index);
      setF32(estimates, place, f32At(estimates, place) + boost);
      if (inBlocks) setF32(candidates, place, boost);
    }
    if (allEstimates) {
      const own = allEstimates + ((<usize>(row * neurons)) << 2);
      if (inBlocks) memory.copy(own, estimates, (<usize>neurons) << 2);
      else
        for (let index: u32 = 0; index < count; index++) setF32(own, u32At(candidates, index), f32At(estimates, index));
    }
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
      setU32(ids, start + listed, inBlocks ? place : u32At(candidates, place));
      if (inBlocks) setF32(values, start + listed++, isNew(seen, place) ? 0 : f32At(candidates, place));
      else setF32(values, start + listed++, place < boosted ? f32At(boostValues, boostStart + place) : 0);
    }
    setU32(spans, 2 * row + 1, listed);
  }
}
