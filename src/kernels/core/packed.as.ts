import { clear, f32At, idAt, mulAdd, setF32, setU32, u32At } from './vector.as';

function addPacked(sum: usize, row: usize, bits: u32, stride: u32, factor: f32): void {
  const most = (1 << bits) - 1,
    masks = i32x4(most, most << bits, most << (2 * bits), most << (3 * bits));
  const factors = f32x4.div(f32x4.splat(factor * <f32>most), f32x4.convert_i32x4_u(masks));
  const middle = f32x4.splat((factor * <f32>most) / 2);
  for (let place: u32 = 0; place < stride; place += 4) {
    const codes = v128.and(i32x4.splat(load<u32>(row + ((place * bits) >> 3)) >> ((place * bits) & 7)), masks);
    v128.store(
      sum + (place << 2),
      mulAdd(f32x4.sub(v128.load(sum + (place << 2)), middle), factors, f32x4.convert_i32x4_u(codes)),
    );
  }
}

export function sumRowsPacked(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  matrix: usize,
  count: u32,
  runs: usize,
  scaleCodes: usize,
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
      let run = runs,
        place = id,
        first = matrix;
      for (; place >= load<u32>(run); run += 8) {
        place -= load<u32>(run);
        first += load<u32>(run) * ((stride * load<u32>(run, 4)) >> 3);
      }
      const bits = load<u32>(run, 4),
        factor = (f32At(values, entry) * f32At(scales, load<u8>(scaleCodes + id))) / <f32>(1 << bits);
      if (bits) addPacked(sum, first + place * ((stride * bits) >> 3), bits, stride, factor);
    }
  }
}

/**
 * Rounds the centred vector to integers, in the order in which `dot4` reads the codes.
 * Returns the size of a step, and leaves the integers' sum at `quantized − 4`.
 */
function quantizeQuery(vector: usize, centre: usize, stride: u32, bits: u32, quantized: usize): f32 {
  const perByte = 8 / bits,
    range = <f32>min<u32>(16383, (0x7fffffff >> bits) / stride);
  let most: f32 = 1e-30,
    total = 0;
  for (let place: u32 = 0; place < stride; place++) most = max(most, abs(f32At(vector, place) - f32At(centre, place)));
  clear(quantized, (((stride * bits + 127) >> 7) * perByte) << 5);
  for (let place: u32 = 0; place < stride; place++) {
    const byte = (place * bits) >> 3,
      shift = (place * bits) & 7;
    const value = <i32>floor((f32At(vector, place) - f32At(centre, place)) * (range / most / <f32>(1 << shift)) + 0.5);
    store<i16>(
      quantized + (((byte >> 4) * perByte + (place & (perByte - 1))) << 5) + ((byte & 1) << 4) + (byte & 14),
      <i16>value,
    );
    total += value << shift;
  }
  store<f32>(quantized - 4, <f32>total);
  return most / range;
}

/** Codes are masked but not shifted down: the query was divided to make up for that. */
function addDot(sum: v128, even: v128, odd: v128, mask: v128, codes: v128): v128 {
  return i32x4.add(
    sum,
    i32x4.add(
      i32x4.dot_i16x8_s(even, v128.and(codes, mask)),
      i32x4.dot_i16x8_s(odd, v128.and(i16x8.shr_u(codes, 8), mask)),
    ),
  );
}

function pairSums(a: v128, b: v128): v128 {
  return i32x4.add(i32x4.shuffle(a, b, 0, 2, 4, 6), i32x4.shuffle(a, b, 1, 3, 5, 7));
}

function dot4(query: usize, a: usize, b: usize, c: usize, d: usize, rowBytes: u32, bits: u32): v128 {
  let sa = i32x4.splat(0),
    sb = sa,
    sc = sa,
    sd = sa;
  for (let at: u32 = 0; at < rowBytes; at += 16) {
    const va = v128.load(a + at),
      vb = v128.load(b + at),
      vc = v128.load(c + at),
      vd = v128.load(d + at);
    for (let field: u32 = (1 << bits) - 1; field < 256; field <<= bits, query += 32) {
      const even = v128.load(query),
        odd = v128.load(query, 16),
        mask = i16x8.splat(<i16>field);
      sa = addDot(sa, even, odd, mask, va);
      sb = addDot(sb, even, odd, mask, vb);
      sc = addDot(sc, even, odd, mask, vc);
      sd = addDot(sd, even, odd, mask, vd);
    }
  }
  return f32x4.convert_i32x4_s(pairSums(pairSums(sa, sb), pairSums(sc, sd)));
}

/** WASM has no prefetch, but a loop of bare loads keeps many cache misses in flight. */
function fetchRows(ids: usize, start: u32, stop: u32, matrix: usize, rowBytes: u32): u32 {
  let unused: u32 = 0;
  for (let entry = start; entry < stop; entry++) {
    const row = matrix + u32At(ids, entry) * rowBytes;
    unused |= load<u8>(row) | load<u8>(row + rowBytes - 1);
  }
  return unused;
}

export function scorePacked(
  begin: u32,
  end: u32,
  scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  matrix: usize,
  count: u32,
  bits: u32,
  scaleCodes: usize,
  scales: usize,
  biasCodes: usize,
  biasStep: f32,
  centre: usize,
  stride: u32,
  vectors: usize,
): void {
  const quantized = scratch + 32,
    rowBytes = (stride * bits) >> 3;
  for (let row = begin; row < end; row++) {
    const step =
      quantizeQuery(vectors + ((<usize>(row * stride)) << 2), centre, stride, bits, quantized) / <f32>(1 << bits);
    const middle = f32x4.splat((load<f32>(quantized - 4) * <f32>((1 << bits) - 1)) / 2);
    const start = ids ? u32At(spans, 2 * row) : 0,
      stop = ids ? start + u32At(spans, 2 * row + 1) : count;
    const scores = ids ? values : values + ((<usize>(row * count)) << 2);
    for (let entry = start; entry < stop; entry += 4) {
      if (ids && !((entry - start) & 63))
        store<u32>(scratch, fetchRows(ids, entry, min(entry + 64, stop), matrix, rowBytes));
      const products = dot4(
        quantized,
        matrix + idAt(ids, entry) * rowBytes,
        matrix + idAt(ids, min(entry + 1, stop - 1)) * rowBytes,
        matrix + idAt(ids, min(entry + 2, stop - 1)) * rowBytes,
        matrix + idAt(ids, min(entry + 3, stop - 1)) * rowBytes,
        rowBytes,
        bits,
      );
      v128.store(scratch, f32x4.mul(f32x4.sub(products, middle), f32x4.splat(step)));
      for (let index = entry; index < min(entry + 4, stop); index++) {
        const id = idAt(ids, index),
          before: f32 = ids ? f32At(scores, index) : 0;
        const bias = <f32>(<i32>load<u16>(biasCodes + (id << 1))) * biasStep;
        setF32(scores, index, before + f32At(scratch, index - entry) * f32At(scales, load<u8>(scaleCodes + id)) + bias);
      }
    }
  }
}

export function signKeys(
  begin: u32,
  end: u32,
  _scratch: usize,
  bytes: usize,
  rowBytes: u32,
  bit: u32,
  keys: usize,
): void {
  for (let id = begin; id < end; id++)
    setU32(keys, id, i8x16.bitmask(i16x8.shl(v128.load(bytes + id * rowBytes), 7 - bit)));
}

/** Writes how many eighths each boosted neuron lies below the best. Returns the distance that `most` are within. */
function lastStepOf(
  ids: usize,
  boosts: usize,
  count: u32,
  most: u32,
  biasCodes: usize,
  biasStep: f32,
  tally: usize,
  steps: usize,
): u32 {
  for (let at: u32 = 0; at < count; at++) {
    const estimate = f32At(boosts, at) + <f32>(<i32>load<u16>(biasCodes + (u32At(ids, at) << 1))) * biasStep;
    // The sum leaves the rounded eighths in the float's low bits.
    setF32(steps, at, 8 * estimate + <f32>12582912);
  }
  v128.store(steps + ((<usize>count) << 2), i32x4.splat(0));
  let lanes = i32x4.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) lanes = i32x4.max_s(lanes, v128.load(steps + at));
  lanes = i32x4.max_s(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  const best = i32x4.max_s(lanes, i32x4.shuffle(lanes, lanes, 1, 0, 3, 2));
  for (let at: usize = 0; at < count << 2; at += 16)
    v128.store(steps + at, i32x4.min_u(i32x4.sub(best, v128.load(steps + at)), i32x4.splat(255)));
  clear(tally, 1024);
  for (let at: u32 = 0; at < count; at++) setU32(tally, u32At(steps, at), u32At(tally, u32At(steps, at)) + 1);
  let last: u32 = 0;
  for (let kept = load<u32>(tally); kept < most && last < 255;) kept += u32At(tally, ++last);
  return last;
}

function markOf(marks: usize, id: u32): u32 {
  return (u32At(marks, id >> 5) >> id) & 1;
}

function setMark(marks: usize, id: u32, mark: u32): void {
  setU32(marks, id >> 5, (u32At(marks, id >> 5) & ~(1 << id)) | (mark << id));
}

export function gatherPacked(
  _begin: u32,
  _end: u32,
  scratch: usize,
  boostIds: usize,
  boosts: usize,
  boosted: u32,
  most: u32,
  biasCodes: usize,
  biasStep: f32,
  others: usize,
  otherCount: u32,
  marks: usize,
  ids: usize,
  values: usize,
  counts: usize,
): void {
  const steps = scratch + 1024,
    last = lastStepOf(boostIds, boosts, boosted, most, biasCodes, biasStep, scratch, steps);
  let count: u32 = 0;
  for (let at: u32 = 0; at < otherCount; at++) setMark(marks, u32At(others, at), 1);
  for (let at: u32 = 0; at < boosted; at++)
    setU32(steps, at, u32At(steps, at) & (markOf(marks, u32At(boostIds, at)) - 1));
  for (let at: u32 = 0; at < boosted; at++) {
    setU32(ids, count, u32At(boostIds, at));
    setF32(values, count, f32At(boosts, at));
    count += <u32>(u32At(steps, at) <= last);
  }
  for (let at: u32 = 0; at < count; at++) setMark(marks, u32At(ids, at), 0);
  for (let at: u32 = 0; at < otherCount; at++) {
    const id = u32At(others, at);
    setU32(ids, count, id);
    setF32(values, count, 0);
    count += markOf(marks, id);
    setMark(marks, id, 0);
  }
  store<u32>(counts, count);
}

/** Bare loads, so that the cache misses of all features overlap. The result means nothing. */
function fetchPacked(ids: usize, start: u32, stop: u32, packedStarts: usize, packed: usize): u32 {
  let unused: u32 = 0;
  for (let entry = start; entry < stop; entry++) {
    const feature = u32At(ids, entry);
    unused |= load<u8>(packed + u32At(packedStarts, feature)) | load<u8>(packed + u32At(packedStarts, feature + 1));
  }
  return unused;
}

/** Returns where the next feature's links go. */
function unpackFeature(first: usize, last: usize, labels: u32, links: usize): usize {
  // Times 55,189 / 2^20 is over 19.
  const strongest = 55189 * <u32>load<u8>(first);
  for (let at = first + 1, label: u32 = 0; at < last; links += 4) {
    const word = load<u64>(at),
      length = ctz(word | 16) + 1,
      link = <u32>((word & ((1 << (length << 3)) - 1)) >> length);
    at += <usize>length;
    label = min(label + (link >> 4), labels - 1);
    store<u32>(links, (label << 8) + ((strongest * ((link & 15) + 4) + 18 * 55189) >> 20));
  }
  return links;
}

export function unpackLinks(
  begin: u32,
  end: u32,
  scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  least: f32,
  packedStarts: usize,
  packed: usize,
  labels: u32,
  starts: usize,
  links: usize,
): void {
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row),
      stop = start + u32At(spans, 2 * row + 1);
    let next = links + ((<usize>u32At(starts, start + row)) << 2);
    store<u32>(scratch, fetchPacked(ids, start, stop, packedStarts, packed));
    for (let entry = start; entry < stop; entry++) {
      const feature = u32At(ids, entry);
      if (f32At(values, entry) >= least)
        next = unpackFeature(
          packed + u32At(packedStarts, feature),
          packed + u32At(packedStarts, feature + 1),
          labels,
          next,
        );
      setU32(starts, entry + row + 1, <u32>((next - links) >> 2));
    }
  }
}
