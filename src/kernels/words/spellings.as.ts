import { setU32, u32At } from '../core/vector.as';

function inRange(bytes: v128, first: i8, count: i8): v128 {
  return i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(first)), i8x16.splat(count));
}

/** It may run on into another thread's row, to which it does just what that thread does. */
function normalize(first: usize, last: usize): void {
  for (let at = first; at < last; at += 16) {
    const bytes = v128.load(at);
    const lower = v128.or(bytes, v128.and(inRange(bytes, 0x41, 26), i8x16.splat(0x20)));
    const letters = v128.or(inRange(lower, 0x61, 26), i8x16.lt_s(lower, i8x16.splat(0)));
    const signs = v128.or(inRange(lower, 0x23, 2), i8x16.eq(lower, i8x16.splat(0x2b)));
    v128.store(at, v128.and(lower, v128.or(v128.or(letters, signs), inRange(lower, 0x30, 10))));
  }
}

function isSame(one: usize, other: usize, length: u32): bool {
  let same: u32 = 0;
  let run: u32;
  do {
    run = ctz(~i8x16.bitmask(i8x16.eq(v128.load(one + same), v128.load(other + same))));
    same += run;
  } while (run == 16 && same <= length);
  return same > length;
}

function findInRow(text: usize, first: usize, last: usize, table: usize, records: usize, found: usize): u32 {
  const mask = load<u32>(table);
  let count: u32 = 0;
  for (let at = first; at < last; at++) {
    if (!load<u8>(at)) continue;
    let hash: u32 = 0;
    let length: u32 = 0;
    let run: u32;
    do {
      const bytes = v128.load(at + length);
      run = ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0))) | 0x10000);
      const within = i8x16.lt_s(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(<i8>run));
      const terms = i32x4.mul(v128.and(bytes, within), i32x4(0x9e3779b1, 0x85ebca6b, 0xc2b2ae35, 0x27d4eb2f));
      const halves = i32x4.add(terms, v128.shuffle<i32>(terms, terms, 2, 3, 0, 1));
      hash += i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
      hash = (hash ^ (hash >> 15)) * 0x735a2d97;
      length += run;
    } while (run == 16);
    hash ^= hash >> 15;

    let entry = (<u32>(at - text)) | 0x80000000;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const offset = load<u32>(table + ((<usize>slot) << 3), 12);
      if (!offset) break;
      const record = records + ((<usize>offset) << 2);
      if (load<u32>(table + ((<usize>slot) << 3), 8) != hash || !inline.always(isSame(at, record + 8, length)))
        continue;
      if (load<u32>(record, 4) == 1) entry = load<u32>(record);
      break;
    }
    setU32(found, count++, entry);
    at += length;
  }
  return count;
}

export function findSpellings(
  begin: u32,
  end: u32,
  _scratch: usize,
  text: usize,
  starts: usize,
  table: usize,
  records: usize,
  found: usize,
  counts: usize,
): void {
  normalize(text + u32At(starts, begin), text + u32At(starts, end));
  for (let row = begin; row < end; row++) {
    const first = u32At(starts, row);
    const rowFound = found + ((<usize>(first >> 1)) << 2);
    setU32(counts, row, findInRow(text, text + first, text + u32At(starts, row + 1), table, records, rowFound));
  }
}
