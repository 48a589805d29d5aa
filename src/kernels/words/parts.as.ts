import { setU32, u32At } from '../core/vector.as';

export function sortIntoParts(
  rows: u32,
  spans: usize,
  ids: usize,
  bits: u32,
  hashes: usize,
  start: u32,
  cuts: usize,
  totals: usize,
): void {
  // Cut p + 1 is first the size of part p, then its start, and at last its end.
  const ends = cuts + 4;
  for (let row: u32 = 0; row < rows; row++) {
    for (let at = u32At(spans, 2 * row), last = at + u32At(spans, 2 * row + 1); at < last; at++) {
      const part = u32At(ids, at) >> (32 - bits);
      setU32(ends, part, u32At(ends, part) + 1);
    }
  }
  store<u32>(cuts, start);
  for (let part: u32 = 0; part < (<u32>1) << bits; part++) {
    const size = u32At(ends, part);
    setU32(totals, part, u32At(totals, part) + size);
    setU32(ends, part, start);
    start += size;
  }
  for (let row: u32 = 0; row < rows; row++) {
    for (let at = u32At(spans, 2 * row), last = at + u32At(spans, 2 * row + 1); at < last; at++) {
      const part = u32At(ids, at) >> (32 - bits);
      setU32(hashes, u32At(ends, part), u32At(ids, at));
      setU32(ends, part, u32At(ends, part) + 1);
    }
  }
}

/** `slots` is an open hash table of places in `ids`, plus one. Returns how many ids there are now. */
function tallyHashes(first: usize, last: usize, slots: usize, mask: u32, ids: usize, counts: usize, size: u32): u32 {
  for (let at = first; at < last; at += 4) {
    const hash = load<u32>(at);
    let slot = hash & mask;
    while (u32At(slots, slot) && u32At(ids, u32At(slots, slot) - 1) != hash) slot = (slot + 1) & mask;
    const place = u32At(slots, slot);
    if (place) setU32(counts, place - 1, u32At(counts, place - 1) + 1);
    else {
      setU32(ids, size, hash);
      setU32(counts, size, 1);
      setU32(slots, slot, ++size);
    }
  }
  return size;
}

function keepCommon(ids: usize, counts: usize, size: u32, least: u32): u32 {
  let kept: u32 = 0;
  for (let at: u32 = 0; at < size; at++) {
    const count = u32At(counts, at);
    setU32(ids, kept, u32At(ids, at));
    setU32(counts, kept, count);
    kept += <u32>(count >= least);
  }
  return kept;
}

export function countParts(
  begin: u32,
  end: u32,
  scratch: usize,
  firstPart: u32,
  bits: u32,
  batches: u32,
  hashes: usize,
  cuts: usize,
  least: u32,
  spans: usize,
  ids: usize,
  counts: usize,
): void {
  for (let list = begin; list < end; list++) {
    const start = (<usize>u32At(spans, 2 * list)) << 2;
    const mask = u32.MAX_VALUE >> (clz(u32At(spans, 2 * list + 1) | 2) - 1);
    for (let slot: u32 = 0; slot < mask; slot += 4) v128.store(scratch + ((<usize>slot) << 2), i32x4.splat(0));
    let size: u32 = 0;
    for (let batch: u32 = 0; batch < batches; batch++) {
      const cut = batch * ((1 << bits) + 1) + firstPart + list;
      const first = hashes + ((<usize>u32At(cuts, cut)) << 2);
      size = tallyHashes(
        first,
        hashes + ((<usize>u32At(cuts, cut + 1)) << 2),
        scratch,
        mask,
        ids + start,
        counts + start,
        size,
      );
    }
    setU32(spans, 2 * list + 1, keepCommon(ids + start, counts + start, size, least));
  }
}
