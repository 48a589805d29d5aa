function lower(least: v128, element: v128, factors: v128, offsets: v128): v128 {
  return i32x4.min_u(least, i32x4.add(i32x4.mul(element, factors), offsets));
}

export function lowerMinima(
  elements: usize,
  count: u32,
  factors: usize,
  offsets: usize,
  hashes: u32,
  minima: usize,
): void {
  const end = elements + ((<usize>count) << 2);
  for (let at: usize = 0; at < (<usize>hashes) << 2; at += 64) {
    const a = factors + at,
      b = offsets + at,
      out = minima + at;
    const a0 = v128.load(a),
      a1 = v128.load(a, 16),
      a2 = v128.load(a, 32),
      a3 = v128.load(a, 48);
    const b0 = v128.load(b),
      b1 = v128.load(b, 16),
      b2 = v128.load(b, 32),
      b3 = v128.load(b, 48);
    let m0 = v128.load(out),
      m1 = v128.load(out, 16),
      m2 = v128.load(out, 32),
      m3 = v128.load(out, 48);
    for (let from = elements; from < end; from += 4) {
      const element = v128.load32_splat(from);
      m0 = lower(m0, element, a0, b0);
      m1 = lower(m1, element, a1, b1);
      m2 = lower(m2, element, a2, b2);
      m3 = lower(m3, element, a3, b3);
    }
    v128.store(out, m0);
    v128.store(out, m1, 16);
    v128.store(out, m2, 32);
    v128.store(out, m3, 48);
  }
}
