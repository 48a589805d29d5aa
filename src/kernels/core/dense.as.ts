import { addProducts, clear, f32At, idAt, laneSums, mix32, mulAdd, setF32 } from './vector.as';

/** Four vectors against two neurons: eight sums, which is what the registers hold. */
function dot4x2(vectors: usize, first: usize, second: usize, bytes: usize, sums: usize): void {
  let a0 = f32x4.splat(0),
    a1 = a0,
    a2 = a0,
    a3 = a0,
    b0 = a0,
    b1 = a0,
    b2 = a0,
    b3 = a0;
  const v1 = vectors + bytes,
    v2 = v1 + bytes,
    v3 = v2 + bytes;
  for (let at: usize = 0; at < bytes; at += 16) {
    const a = v128.load(first + at),
      b = v128.load(second + at);
    let x = v128.load(vectors + at);
    a0 = mulAdd(a0, x, a);
    b0 = mulAdd(b0, x, b);
    x = v128.load(v1 + at);
    a1 = mulAdd(a1, x, a);
    b1 = mulAdd(b1, x, b);
    x = v128.load(v2 + at);
    a2 = mulAdd(a2, x, a);
    b2 = mulAdd(b2, x, b);
    x = v128.load(v3 + at);
    a3 = mulAdd(a3, x, a);
    b3 = mulAdd(b3, x, b);
  }
  v128.store(sums, laneSums(a0, a1, a2, a3));
  v128.store(sums, laneSums(b0, b1, b2, b3), 16);
}

/** One vector against four neurons. It sums in `dot4x2`'s order, so a score is the same anywhere in a batch. */
function dot1x4(vector: usize, a: usize, b: usize, c: usize, d: usize, bytes: usize): v128 {
  let sa = f32x4.splat(0),
    sb = sa,
    sc = sa,
    sd = sa;
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(vector + at);
    sa = mulAdd(sa, x, v128.load(a + at));
    sb = mulAdd(sb, x, v128.load(b + at));
    sc = mulAdd(sc, x, v128.load(c + at));
    sd = mulAdd(sd, x, v128.load(d + at));
  }
  return laneSums(sa, sb, sc, sd);
}

/**
 * Scores one row against four runs of `run` neurons. A single row is bound by memory, and the processor prefetches
 * along four long runs, but not along four neighbouring neurons.
 */
function scoreRuns(
  first: u32,
  run: u32,
  matrix: usize,
  biases: usize,
  bytes: usize,
  vector: usize,
  scores: usize,
  scratch: usize,
): void {
  const gap = bytes * run;
  for (let id = first; id < first + run; id++) {
    const weights = matrix + id * bytes;
    v128.store(scratch, dot1x4(vector, weights, weights + gap, weights + 2 * gap, weights + 3 * gap, bytes));
    for (let lane: u32 = 0; lane < 4; lane++) {
      setF32(scores, id + lane * run, f32At(scratch, lane) + (biases ? f32At(biases, id + lane * run) : 0));
    }
  }
}

export function scoreShared(
  begin: u32,
  end: u32,
  scratch: usize,
  ids: usize,
  count: u32,
  matrix: usize,
  biases: usize,
  stride: u32,
  vectors: usize,
  rows: u32,
  scores: usize,
): void {
  const bytes = (<usize>stride) << 2;
  const run: u32 = rows == 1 && !ids ? (end - begin) >> 2 : 0;
  scoreRuns(begin, run, matrix, biases, bytes, vectors, scores, scratch);
  for (let slot = begin + 4 * run; slot < end; slot += 4) {
    const slots = min<u32>(4, end - slot);
    const a = matrix + idAt(ids, slot) * bytes,
      b = matrix + idAt(ids, min(slot + 1, end - 1)) * bytes;
    const c = matrix + idAt(ids, min(slot + 2, end - 1)) * bytes,
      d = matrix + idAt(ids, min(slot + 3, end - 1)) * bytes;
    for (let lane: u32 = 0; lane < slots; lane++)
      setF32(scratch, 16 + lane, biases ? f32At(biases, idAt(ids, slot + lane)) : 0);
    let row: u32 = 0;
    for (; row + 4 <= rows; row += 4) {
      dot4x2(vectors + row * bytes, a, b, bytes, scratch);
      dot4x2(vectors + row * bytes, c, d, bytes, scratch + 32);
      for (let lane: u32 = 0; lane < slots; lane++) {
        const sums = f32x4.add(v128.load(scratch + (lane << 4)), f32x4.splat(f32At(scratch, 16 + lane)));
        const first = row * count + slot + lane;
        setF32(scores, first, f32x4.extract_lane(sums, 0));
        setF32(scores, first + count, f32x4.extract_lane(sums, 1));
        setF32(scores, first + 2 * count, f32x4.extract_lane(sums, 2));
        setF32(scores, first + 3 * count, f32x4.extract_lane(sums, 3));
      }
    }
    for (; row < rows; row++) {
      v128.store(scratch, f32x4.add(dot1x4(vectors + row * bytes, a, b, c, d, bytes), v128.load(scratch, 64)));
      for (let lane: u32 = 0; lane < slots; lane++) setF32(scores, row * count + slot + lane, f32At(scratch, lane));
    }
  }
}

export function sumAllRows(
  begin: u32,
  end: u32,
  _scratch: usize,
  factors: usize,
  count: u32,
  matrix: usize,
  stride: u32,
  sums: usize,
): void {
  const bytes = (<usize>stride) << 2;
  // As many neurons as stay in the first-level cache while every row passes over them.
  const tile = max<u32>(8, 4096 / stride);
  clear(sums + begin * bytes, (end - begin) * bytes);
  for (let first: u32 = 0; first < count; first += tile) {
    for (let row = begin; row < end; row += 4) {
      addProducts(
        sums + row * bytes,
        min<u32>(4, end - row),
        factors + ((<usize>(row * count + first)) << 2),
        (<usize>count) << 2,
        4,
        matrix + first * bytes,
        min(tile, count - first),
        bytes,
      );
    }
  }
}

export function dropOut(
  begin: u32,
  end: u32,
  _scratch: usize,
  vectors: usize,
  stride: u32,
  rate: f32,
  seed: u32,
): void {
  const kept = f32x4.splat(1 / (1 - rate)),
    limit = i32x4.splat(<i32>(rate * 256));
  for (let index = begin * stride; index < end * stride; index += 4) {
    const draws = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(i32x4.splat(mix32(seed + index))));
    const at = vectors + ((<usize>index) << 2);
    v128.store(at, v128.and(f32x4.mul(v128.load(at), kept), i32x4.ge_s(draws, limit)));
  }
}

export function blend(begin: u32, end: u32, _scratch: usize, target: usize, source: usize, share: f32): void {
  const shares = f32x4.splat(share);
  let index = begin;
  for (; index + 4 <= end; index += 4) {
    const at = (<usize>index) << 2,
      old = v128.load(target + at);
    v128.store(target + at, mulAdd(old, shares, f32x4.sub(v128.load(source + at), old)));
  }
  for (; index < end; index++)
    setF32(target, index, f32At(target, index) + share * (f32At(source, index) - f32At(target, index)));
}

export function addToEach(begin: u32, end: u32, _scratch: usize, values: usize, step: f32): void {
  const steps = f32x4.splat(step);
  let index = begin;
  for (; index + 4 <= end; index += 4) {
    const at = values + ((<usize>index) << 2);
    v128.store(at, f32x4.add(v128.load(at), steps));
  }
  for (; index < end; index++) setF32(values, index, f32At(values, index) + step);
}
