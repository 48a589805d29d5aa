import { f32At, idAt, laneSum, mulAdd, setF32 } from './vector.as';

/** The entries for 8,192 bits add up within 16. */
const LARGEST_ENTRY: f32 = 31;

export function signProjections(
  begin: u32,
  end: u32,
  _scratch: usize,
  projections: usize,
  bits: u32,
  records: usize,
): void {
  const zero = f32x4.splat(0);
  for (let row = begin; row < end; row++) {
    const record = records + row * ((bits >> 3) + 8);
    let squares = zero;
    let sizes = zero;
    for (let bit: u32 = 0; bit < bits; bit += 8) {
      const low = v128.load(projections + ((<usize>(row * bits + bit)) << 2));
      const high = v128.load(projections + ((<usize>(row * bits + bit)) << 2), 16);
      squares = mulAdd(mulAdd(squares, low, low), high, high);
      sizes = f32x4.add(sizes, f32x4.add(f32x4.abs(low), f32x4.abs(high)));
      store<u8>(
        record + (bit >> 3),
        <u8>(i32x4.bitmask(f32x4.lt(low, zero)) | (i32x4.bitmask(f32x4.lt(high, zero)) << 4)),
      );
    }
    store<f32>(record + (bits >> 3), (sqrt(<f32>bits * 0.63661977) * laneSum(squares)) / (laneSum(sizes) + 1e-30));
  }
}

/** What one projection adds to an entry: its size, in the lanes whose bit is its sign. */
function agreement(projection: v128, signs: v128): v128 {
  return f32x4.pmax(f32x4.mul(projection, signs), f32x4.splat(0));
}

function rounded(first: v128, second: v128): v128 {
  return i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.add(first, second)));
}

function fillTable(projections: usize, factor: v128, table: usize): void {
  const plus = f32x4.splat(1);
  const minus = f32x4.splat(-1);
  const third = f32x4.mul(v128.load32_splat(projections, 8), factor);
  const fourth = f32x4.mul(v128.load32_splat(projections, 12), factor);
  const firstTwo = f32x4.add(
    agreement(f32x4.mul(v128.load32_splat(projections), factor), f32x4(1, -1, 1, -1)),
    agreement(f32x4.mul(v128.load32_splat(projections, 4), factor), f32x4(1, 1, -1, -1)),
  );
  const thirdClear = f32x4.add(firstTwo, agreement(third, plus));
  const thirdSet = f32x4.add(firstTwo, agreement(third, minus));
  const fourthClear = agreement(fourth, plus);
  const fourthSet = agreement(fourth, minus);
  v128.store(
    table,
    i8x16.narrow_i16x8_u(
      i16x8.narrow_i32x4_s(rounded(thirdClear, fourthClear), rounded(thirdSet, fourthClear)),
      i16x8.narrow_i32x4_s(rounded(thirdClear, fourthSet), rounded(thirdSet, fourthSet)),
    ),
  );
}

export function queryLookups(
  begin: u32,
  end: u32,
  _scratch: usize,
  projections: usize,
  bits: u32,
  bonus: f32,
  lookups: usize,
): void {
  const bytes = (<usize>bits) << 2;
  for (let row = begin; row < end; row++) {
    const from = projections + row * bytes;
    const tables = lookups + row * (bytes + 16);
    let total: f32 = 0;
    let widest: f32 = 1e-30;
    for (let at: usize = 0; at < bytes; at += 16) {
      const size = laneSum(f32x4.abs(v128.load(from + at)));
      total += size;
      widest = max(widest, size);
    }
    for (let at: usize = 0; at < bytes; at += 16)
      fillTable(from + at, f32x4.splat(LARGEST_ENTRY / widest), tables + at);
    const unit = <f32>1 / sqrt(<f32>bits * 0.63661977);
    store<f32>(tables + bytes, (2 * unit * widest) / LARGEST_ENTRY);
    store<f32>(tables + bytes, (bonus - 1) * unit * total, 4);
  }
}

/** Turns 16 bytes of each of four records into four vectors, in which the records' bytes take turns. */
function interleaveBytes(a: v128, b: v128, c: v128, d: v128, target: usize): void {
  const abLow = i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  const cdLow = i8x16.shuffle(c, d, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  const abHigh = i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
  const cdHigh = i8x16.shuffle(c, d, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
  v128.store(target, i16x8.shuffle(abLow, cdLow, 0, 8, 1, 9, 2, 10, 3, 11));
  v128.store(target, i16x8.shuffle(abLow, cdLow, 4, 12, 5, 13, 6, 14, 7, 15), 64);
  v128.store(target, i16x8.shuffle(abHigh, cdHigh, 0, 8, 1, 9, 2, 10, 3, 11), 128);
  v128.store(target, i16x8.shuffle(abHigh, cdHigh, 4, 12, 5, 13, 6, 14, 7, 15), 192);
}

function transposeWords(at: usize): void {
  const abLow = i32x4.shuffle(v128.load(at), v128.load(at, 16), 0, 4, 1, 5);
  const abHigh = i32x4.shuffle(v128.load(at), v128.load(at, 16), 2, 6, 3, 7);
  const cdLow = i32x4.shuffle(v128.load(at, 32), v128.load(at, 48), 0, 4, 1, 5);
  const cdHigh = i32x4.shuffle(v128.load(at, 32), v128.load(at, 48), 2, 6, 3, 7);
  v128.store(at, i64x2.shuffle(abLow, cdLow, 0, 2));
  v128.store(at, i64x2.shuffle(abLow, cdLow, 1, 3), 16);
  v128.store(at, i64x2.shuffle(abHigh, cdHigh, 0, 2), 32);
  v128.store(at, i64x2.shuffle(abHigh, cdHigh, 1, 3), 48);
}

/** Makes a block of the 16 records that `ids` lists from `first` on. Past `count`, the last one stands in. */
export function gatherBlock(ids: usize, first: u32, count: u32, records: usize, bits: u32, block: usize): void {
  const bytes = bits >> 3;
  for (let lane: u32 = 0; lane < 16; lane += 4) {
    const a = records + idAt(ids, min(first + lane, count - 1)) * (bytes + 8);
    const b = records + idAt(ids, min(first + lane + 1, count - 1)) * (bytes + 8);
    const c = records + idAt(ids, min(first + lane + 2, count - 1)) * (bytes + 8);
    const d = records + idAt(ids, min(first + lane + 3, count - 1)) * (bytes + 8);
    // A last half step reads the norms and offsets, and its outcome lies where theirs will be written.
    for (let at: usize = 0; at < bytes; at += 16) {
      interleaveBytes(
        v128.load(a + at),
        v128.load(b + at),
        v128.load(c + at),
        v128.load(d + at),
        block + (at << 4) + (lane << 2),
      );
    }
  }
  const norms = block + (bytes << 4);
  for (let at = block; at < norms; at += 64) transposeWords(at);
  for (let lane: u32 = 0; lane < 16; lane++) {
    const tail = records + idAt(ids, min(first + lane, count - 1)) * (bytes + 8) + bytes;
    setF32(norms, lane, f32At(tail, 0));
    setF32(norms, 16 + lane, f32At(tail, 1));
  }
}

export function blockRecords(
  begin: u32,
  end: u32,
  _scratch: usize,
  records: usize,
  bits: u32,
  count: u32,
  blocks: usize,
): void {
  for (let block = begin; block < end; block++)
    gatherBlock(0, block << 4, count, records, bits, blocks + block * (2 * bits + 128));
}

/** Sixteen neurons' entries for one byte of their signatures. */
function lookUp(bytes: v128, lowTable: v128, highTable: v128, nibble: v128): v128 {
  return i8x16.add(
    i8x16.swizzle(lowTable, v128.and(bytes, nibble)),
    i8x16.swizzle(highTable, v128.and(i16x8.shr_u(bytes, 4), nibble)),
  );
}

function storeEstimates(sums: v128, norms: usize, step: v128, base: v128, estimates: usize): void {
  v128.store(
    estimates,
    mulAdd(v128.load(norms, 64), v128.load(norms), mulAdd(base, step, f32x4.convert_i32x4_s(sums))),
  );
}

/** Writes the 16 estimates of each of `count` blocks. */
export function estimateBlocks(blocks: usize, count: u32, bits: u32, tables: usize, estimates: usize): void {
  const trailer = tables + ((<usize>bits) << 2);
  // Read from memory, as V8 would build a constant anew at each use.
  v128.store(estimates, i8x16.splat(15));
  const nibble = v128.load(estimates);
  for (let at = blocks, stop = estimates + ((<usize>count) << 6); estimates < stop; at += 128, estimates += 64) {
    // Bytes are added as 16-bit pairs. What the odd ones put into those sums is taken out at the end.
    let pairs = i16x8.splat(0);
    let odd = pairs;
    // Two bytes a turn: with more, V8 runs out of registers.
    for (let table = tables; table < trailer; table += 64, at += 32) {
      const sums = i8x16.add(
        lookUp(v128.load(at), v128.load(table), v128.load(table, 16), nibble),
        lookUp(v128.load(at, 16), v128.load(table, 32), v128.load(table, 48), nibble),
      );
      pairs = i16x8.add(pairs, sums);
      odd = i16x8.add(odd, i16x8.shr_u(sums, 8));
    }
    const even = i16x8.sub(pairs, i16x8.shl(odd, 8));
    const low = i16x8.shuffle(even, odd, 0, 8, 1, 9, 2, 10, 3, 11);
    const high = i16x8.shuffle(even, odd, 4, 12, 5, 13, 6, 14, 7, 15);
    const step = v128.load32_splat(trailer);
    const base = v128.load32_splat(trailer, 4);
    storeEstimates(i32x4.extend_low_i16x8_u(low), at, step, base, estimates);
    storeEstimates(i32x4.extend_high_i16x8_u(low), at + 16, step, base, estimates + 16);
    storeEstimates(i32x4.extend_low_i16x8_u(high), at + 32, step, base, estimates + 32);
    storeEstimates(i32x4.extend_high_i16x8_u(high), at + 48, step, base, estimates + 48);
  }
}
