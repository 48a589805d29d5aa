import { clear, f32At, idAt, mulAdd, setF32, u32At } from './vector.as';

function addLanes(at: usize, factor: v128, lanes: v128): void {
  v128.store(at, mulAdd(v128.load(at), factor, f32x4.convert_i32x4_s(lanes)));
}

export function sumRowsInt8(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  matrix: usize,
  count: u32,
  scales: usize,
  stride: u32,
  sums: usize,
): void {
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row),
      stop = start + u32At(spans, 2 * row + 1),
      sum = sums + ((<usize>(row * stride)) << 2);
    clear(sum, (<usize>stride) << 2);
    for (let entry = start; entry < stop; entry++) {
      const id = u32At(ids, entry);
      if (id >= count) continue;
      const factor = f32x4.splat(f32At(values, entry) * f32At(scales, id));
      for (let place: u32 = 0; place < stride; place += 8) {
        const wide = v128.load8x8_s(matrix + id * stride + place);
        addLanes(sum + (place << 2), factor, i32x4.extend_low_i16x8_s(wide));
        addLanes(sum + (place << 2) + 16, factor, i32x4.extend_high_i16x8_s(wide));
      }
    }
  }
}

/** Rounds a vector to 12 bits, which keeps a product's sum within 32, and returns the size of a step. */
function quantizeQuery(vector: usize, stride: u32, quantized: usize): f32 {
  let most: f32 = 1e-30;
  for (let place: u32 = 0; place < stride; place++) most = max(most, abs(f32At(vector, place)));
  const factor = f32x4.splat(2047 / most);
  for (let place: u32 = 0; place < stride; place += 8) {
    const low = i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.mul(v128.load(vector + (place << 2)), factor)));
    const high = i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.mul(v128.load(vector + (place << 2), 16), factor)));
    v128.store(quantized + (place << 1), i16x8.narrow_i32x4_s(low, high));
  }
  return most / 2047;
}

function addDot(sum: v128, low: v128, high: v128, weights: usize): v128 {
  return i32x4.add(
    sum,
    i32x4.add(i32x4.dot_i16x8_s(low, v128.load8x8_s(weights)), i32x4.dot_i16x8_s(high, v128.load8x8_s(weights, 8))),
  );
}

function pairSums(a: v128, b: v128): v128 {
  return i32x4.add(i32x4.shuffle(a, b, 0, 2, 4, 6), i32x4.shuffle(a, b, 1, 3, 5, 7));
}

function dot4(quantized: usize, a: usize, b: usize, c: usize, d: usize, stride: u32): v128 {
  let sa = i32x4.splat(0),
    sb = sa,
    sc = sa,
    sd = sa;
  for (let place: u32 = 0; place < stride; place += 16) {
    const low = v128.load(quantized + (place << 1)),
      high = v128.load(quantized + (place << 1), 16);
    sa = addDot(sa, low, high, a + place);
    sb = addDot(sb, low, high, b + place);
    sc = addDot(sc, low, high, c + place);
    sd = addDot(sd, low, high, d + place);
  }
  return f32x4.convert_i32x4_s(pairSums(pairSums(sa, sb), pairSums(sc, sd)));
}

/** Scores entries `start` to `stop`; adds to what `values` holds if there are `ids`, and replaces it if not. */
function scoreEntries(
  scratch: usize,
  vector: usize,
  ids: usize,
  start: u32,
  stop: u32,
  values: usize,
  matrix: usize,
  scales: usize,
  biases: usize,
  stride: u32,
): void {
  const quantized = scratch + 16,
    step = quantizeQuery(vector, stride, quantized);
  for (let entry = start; entry < stop; entry += 4) {
    v128.store(
      scratch,
      dot4(
        quantized,
        matrix + idAt(ids, entry) * stride,
        matrix + idAt(ids, min(entry + 1, stop - 1)) * stride,
        matrix + idAt(ids, min(entry + 2, stop - 1)) * stride,
        matrix + idAt(ids, min(entry + 3, stop - 1)) * stride,
        stride,
      ),
    );
    for (let index = entry; index < min(entry + 4, stop); index++) {
      const id = idAt(ids, index),
        before: f32 = ids ? f32At(values, index) : 0;
      setF32(values, index, before + f32At(scratch, index - entry) * step * f32At(scales, id) + f32At(biases, id));
    }
  }
}

export function scoreListedInt8(
  begin: u32,
  end: u32,
  scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  matrix: usize,
  scales: usize,
  biases: usize,
  stride: u32,
  vectors: usize,
): void {
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row);
    scoreEntries(
      scratch,
      vectors + ((<usize>(row * stride)) << 2),
      ids,
      start,
      start + u32At(spans, 2 * row + 1),
      values,
      matrix,
      scales,
      biases,
      stride,
    );
  }
}

export function scoreAllInt8(
  begin: u32,
  end: u32,
  scratch: usize,
  count: u32,
  matrix: usize,
  scales: usize,
  biases: usize,
  stride: u32,
  vectors: usize,
  rows: u32,
  scores: usize,
): void {
  // A tile of neurons stays in the cache while every row passes over it.
  for (let first = begin; first < end; first += 1024) {
    for (let row: u32 = 0; row < rows; row++) {
      scoreEntries(
        scratch,
        vectors + ((<usize>(row * stride)) << 2),
        0,
        first,
        min(first + 1024, end),
        scores + ((<usize>(row * count)) << 2),
        matrix,
        scales,
        biases,
        stride,
      );
    }
  }
}
