// Pieces that the kernels share. `bytes` is a row's size: a multiple of 64.

export function u32At(array: usize, index: u32): u32 {
  return load<u32>(array + ((<usize>index) << 2));
}

export function f32At(array: usize, index: u32): f32 {
  return load<f32>(array + ((<usize>index) << 2));
}

export function setU32(array: usize, index: u32, value: u32): void {
  store<u32>(array + ((<usize>index) << 2), value);
}

export function setF32(array: usize, index: u32, value: f32): void {
  store<f32>(array + ((<usize>index) << 2), value);
}

/** `ids` of 0 stands for 0, 1, 2 … */
export function idAt(ids: usize, index: u32): u32 {
  return ids ? u32At(ids, index) : index;
}

export function mix32(value: u32): u32 {
  let bits = (value ^ (value >> 16)) * 0x21f0aaad;
  bits = (bits ^ (bits >> 15)) * 0x735a2d97;
  return bits ^ (bits >> 15);
}

export function laneSum(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** The lane sums of four vectors, as one vector. */
export function laneSums(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(f32x4.shuffle(a, b, 0, 1, 4, 5), f32x4.shuffle(a, b, 2, 3, 6, 7));
  const cd = f32x4.add(f32x4.shuffle(c, d, 0, 1, 4, 5), f32x4.shuffle(c, d, 2, 3, 6, 7));
  return f32x4.add(f32x4.shuffle(ab, cd, 0, 2, 4, 6), f32x4.shuffle(ab, cd, 1, 3, 5, 7));
}

export function mulAdd(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

export function clear(target: usize, bytes: usize): void {
  const zero = f32x4.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) v128.store(target + at, zero);
}

export function dot(a: usize, b: usize, bytes: usize): f32 {
  let s0 = f32x4.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0;
  for (let at: usize = 0; at < bytes; at += 64) {
    s0 = mulAdd(s0, v128.load(a + at), v128.load(b + at));
    s1 = mulAdd(s1, v128.load(a + at, 16), v128.load(b + at, 16));
    s2 = mulAdd(s2, v128.load(a + at, 32), v128.load(b + at, 32));
    s3 = mulAdd(s3, v128.load(a + at, 48), v128.load(b + at, 48));
  }
  return laneSum(f32x4.add(f32x4.add(s0, s1), f32x4.add(s2, s3)));
}

/** One vector against four rows: their cache misses overlap, and the vector is loaded once. */
export function dot4(vector: usize, a: usize, b: usize, c: usize, d: usize, bytes: usize): v128 {
  let sa = f32x4.splat(0),
    sb = sa,
    sc = sa,
    sd = sa;
  for (let at: usize = 0; at < bytes; at += 32) {
    const low = v128.load(vector + at),
      high = v128.load(vector + at, 16);
    sa = f32x4.add(sa, mulAdd(f32x4.mul(low, v128.load(a + at)), high, v128.load(a + at, 16)));
    sb = f32x4.add(sb, mulAdd(f32x4.mul(low, v128.load(b + at)), high, v128.load(b + at, 16)));
    sc = f32x4.add(sc, mulAdd(f32x4.mul(low, v128.load(c + at)), high, v128.load(c + at, 16)));
    sd = f32x4.add(sd, mulAdd(f32x4.mul(low, v128.load(d + at)), high, v128.load(d + at, 16)));
  }
  return laneSums(sa, sb, sc, sd);
}

export function addScaled(target: usize, row: usize, factor: f32, bytes: usize): void {
  const factors = f32x4.splat(factor);
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(target + at, mulAdd(v128.load(target + at), factors, v128.load(row + at)));
    v128.store(target + at, mulAdd(v128.load(target + at, 16), factors, v128.load(row + at, 16)), 16);
  }
}

/** target += Σ factors[i] × matrix[ids[i]], four rows a pass. */
export function addRows(target: usize, matrix: usize, ids: usize, factors: usize, count: u32, bytes: usize): void {
  let index: u32 = 0;
  for (; index + 4 <= count; index += 4) {
    const a = matrix + u32At(ids, index) * bytes,
      b = matrix + u32At(ids, index + 1) * bytes;
    const c = matrix + u32At(ids, index + 2) * bytes,
      d = matrix + u32At(ids, index + 3) * bytes;
    const first = factors + ((<usize>index) << 2);
    const fa = v128.load32_splat(first),
      fb = v128.load32_splat(first, 4);
    const fc = v128.load32_splat(first, 8),
      fd = v128.load32_splat(first, 12);
    for (let at: usize = 0; at < bytes; at += 32) {
      const low = f32x4.add(
        mulAdd(f32x4.mul(fa, v128.load(a + at)), fb, v128.load(b + at)),
        mulAdd(f32x4.mul(fc, v128.load(c + at)), fd, v128.load(d + at)),
      );
      const high = f32x4.add(
        mulAdd(f32x4.mul(fa, v128.load(a + at, 16)), fb, v128.load(b + at, 16)),
        mulAdd(f32x4.mul(fc, v128.load(c + at, 16)), fd, v128.load(d + at, 16)),
      );
      v128.store(target + at, f32x4.add(v128.load(target + at), low));
      v128.store(target + at, f32x4.add(v128.load(target + at, 16), high), 16);
    }
  }
  for (; index < count; index++) addScaled(target, matrix + u32At(ids, index) * bytes, f32At(factors, index), bytes);
}

/** Four target rows += factors × matrix. Row r's factor for term t is at factors + r × rowStep + t × termStep. */
export function addProducts4(
  target: usize,
  factors: usize,
  rowStep: usize,
  termStep: usize,
  matrix: usize,
  terms: u32,
  bytes: usize,
): void {
  for (let at: usize = 0; at < bytes; at += 32) {
    const t0 = target + at,
      t1 = t0 + bytes,
      t2 = t1 + bytes,
      t3 = t2 + bytes;
    let a0 = v128.load(t0),
      b0 = v128.load(t0, 16),
      a1 = v128.load(t1),
      b1 = v128.load(t1, 16);
    let a2 = v128.load(t2),
      b2 = v128.load(t2, 16),
      a3 = v128.load(t3),
      b3 = v128.load(t3, 16);
    let source = matrix + at,
      factor = factors;
    for (let term: u32 = 0; term < terms; term++, source += bytes, factor += termStep) {
      const low = v128.load(source),
        high = v128.load(source, 16);
      let f = v128.load32_splat(factor);
      a0 = mulAdd(a0, f, low);
      b0 = mulAdd(b0, f, high);
      f = v128.load32_splat(factor + rowStep);
      a1 = mulAdd(a1, f, low);
      b1 = mulAdd(b1, f, high);
      f = v128.load32_splat(factor + 2 * rowStep);
      a2 = mulAdd(a2, f, low);
      b2 = mulAdd(b2, f, high);
      f = v128.load32_splat(factor + 3 * rowStep);
      a3 = mulAdd(a3, f, low);
      b3 = mulAdd(b3, f, high);
    }
    v128.store(t0, a0);
    v128.store(t0, b0, 16);
    v128.store(t1, a1);
    v128.store(t1, b1, 16);
    v128.store(t2, a2);
    v128.store(t2, b2, 16);
    v128.store(t3, a3);
    v128.store(t3, b3, 16);
  }
}

/** As addProducts4, for one to four rows. */
export function addProducts(
  target: usize,
  rows: u32,
  factors: usize,
  rowStep: usize,
  termStep: usize,
  matrix: usize,
  terms: u32,
  bytes: usize,
): void {
  if (rows == 4) {
    addProducts4(target, factors, rowStep, termStep, matrix, terms, bytes);
    return;
  }
  for (let row: u32 = 0; row < rows; row++) {
    for (let term: u32 = 0; term < terms; term++) {
      addScaled(
        target + row * bytes,
        matrix + term * bytes,
        load<f32>(factors + row * rowStep + term * termStep),
        bytes,
      );
    }
  }
}

/** e^x for x ≤ 0, within 4e-6 of its value; 0 below −60, which keeps slow denormal numbers out. */
export function exp4(x: v128): v128 {
  const scaled = f32x4.mul(f32x4.pmax(x, f32x4.splat(-61)), f32x4.splat(1.442695041));
  // Adding 1.5 × 2^23 rounds to an integer, which then sits in the low bits.
  const shifted = f32x4.add(scaled, f32x4.splat(12582912));
  const part = f32x4.sub(scaled, f32x4.sub(shifted, f32x4.splat(12582912)));
  let sum = mulAdd(f32x4.splat(0.009618129), part, f32x4.splat(0.001333356));
  sum = mulAdd(f32x4.splat(0.05550411), part, sum);
  sum = mulAdd(f32x4.splat(0.2402265), part, sum);
  sum = mulAdd(f32x4.splat(0.6931472), part, sum);
  sum = mulAdd(f32x4.splat(1), part, sum);
  const power = i32x4.shl(i32x4.add(shifted, i32x4.splat(127)), 23);
  return v128.andnot(f32x4.mul(sum, power), f32x4.lt(x, f32x4.splat(-60)));
}

/** ln x for a normal x > 0. The standard library's needs a table in static memory. */
export function log(x: f32): f32 {
  const bits = reinterpret<i32>(x);
  const exponent = (bits - 0x3f3504f3) >> 23;
  const mantissa = reinterpret<f32>(bits - (exponent << 23));
  const z = (mantissa - 1) / (mantissa + 1),
    z2 = z * z;
  return <f32>exponent * 0.6931472 + 2 * z * (1 + z2 * (0.33333334 + z2 * (0.2 + z2 * 0.14285715))) + (x - x);
}

export function largest(values: usize, count: u32): f32 {
  let lanes = f32x4.splat(-Infinity);
  let index: u32 = 0;
  for (; index + 4 <= count; index += 4) lanes = f32x4.pmax(lanes, v128.load(values + ((<usize>index) << 2)));
  lanes = f32x4.pmax(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  let most = max(f32x4.extract_lane(lanes, 0), f32x4.extract_lane(lanes, 1));
  for (; index < count; index++) most = max(most, f32At(values, index));
  return most;
}

/** Returns Σ e^(value − shift), and writes the terms to `target` unless that is 0. */
export function sumExp(values: usize, count: u32, shift: f32, target: usize): f32 {
  const shifts = f32x4.splat(shift);
  let lanes = f32x4.splat(0);
  let index: u32 = 0;
  for (; index + 4 <= count; index += 4) {
    const terms = exp4(f32x4.sub(v128.load(values + ((<usize>index) << 2)), shifts));
    if (target) v128.store(target + ((<usize>index) << 2), terms);
    lanes = f32x4.add(lanes, terms);
  }
  let sum = laneSum(lanes);
  for (; index < count; index++) {
    const term = f32x4.extract_lane(exp4(f32x4.splat(f32At(values, index) - shift)), 0);
    if (target) setF32(target, index, term);
    sum += term;
  }
  return sum;
}
