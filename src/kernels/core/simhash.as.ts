import { clear, dot, f32At, idAt, setU32, u32At } from './vector.as';

/** Multiplies by `flips`, then by the Hadamard matrix, in place. */
function rotate(vector: usize, flips: usize, bytes: usize): void {
  const pairSigns = f32x4(1, -1, 1, -1),
    halfSigns = f32x4(1, 1, -1, -1);
  for (let at: usize = 0; at < bytes; at += 16) {
    let x = f32x4.mul(v128.load(vector + at), v128.load(flips + at));
    x = f32x4.add(f32x4.mul(x, pairSigns), f32x4.shuffle(x, x, 1, 0, 3, 2));
    v128.store(vector + at, f32x4.add(f32x4.mul(x, halfSigns), f32x4.shuffle(x, x, 2, 3, 0, 1)));
  }
  let gap: usize = 16;
  for (; gap << 2 <= bytes; gap <<= 2) {
    for (let group = vector; group < vector + bytes; group += 4 * gap) {
      for (let at = group; at < group + gap; at += 16) {
        const a = v128.load(at),
          b = v128.load(at + gap),
          c = v128.load(at + 2 * gap),
          d = v128.load(at + 3 * gap);
        const abSum = f32x4.add(a, b),
          abDifference = f32x4.sub(a, b),
          cdSum = f32x4.add(c, d),
          cdDifference = f32x4.sub(c, d);
        v128.store(at, f32x4.add(abSum, cdSum));
        v128.store(at + gap, f32x4.add(abDifference, cdDifference));
        v128.store(at + 2 * gap, f32x4.sub(abSum, cdSum));
        v128.store(at + 3 * gap, f32x4.sub(abDifference, cdDifference));
      }
    }
  }
  if (gap == bytes) return;
  for (let at = vector; at < vector + gap; at += 16) {
    const a = v128.load(at),
      b = v128.load(at + gap);
    v128.store(at, f32x4.add(a, b));
    v128.store(at + gap, f32x4.sub(a, b));
  }
}

export function signVectors(
  begin: u32,
  end: u32,
  scratch: usize,
  ids: usize,
  vectors: usize,
  stride: u32,
  centre: usize,
  scales: usize,
  flips: usize,
  padded: u32,
  bits: u32,
  records: usize,
  biases: usize,
  otherCentre: usize,
  projections: usize,
): void {
  const bytes = (<usize>stride) << 2,
    paddedBytes = (<usize>padded) << 2;
  for (let index = begin; index < end; index++) {
    const id = idAt(ids, index),
      vector = vectors + id * bytes,
      record = records + id * ((bits >> 3) + 8);
    clear(scratch + bytes, paddedBytes - bytes);
    for (let at: usize = 0; at < bytes; at += 16) {
      let x = v128.load(vector + at);
      if (centre) x = f32x4.sub(x, v128.load(centre + at));
      v128.store(scratch + at, scales ? f32x4.mul(x, v128.load(scales + at)) : x);
    }
    store<f32>(record + (bits >> 3), sqrt(dot(scratch, scratch, bytes)));
    store<f32>(record + (bits >> 3), biases ? f32At(biases, id) + dot(vector, otherCentre, bytes) : 0, 4);
    rotate(scratch, flips, paddedBytes);
    rotate(scratch, flips + paddedBytes, paddedBytes);
    for (let bit: u32 = 0; bit < bits; bit += 16) {
      const place = bit & (padded - 1),
        at = scratch + (place << 2);
      if (!place) rotate(scratch, flips + 2 * paddedBytes + (bit << 2), paddedBytes);
      const zero = f32x4.splat(0);
      const low = i16x8.narrow_i32x4_s(f32x4.lt(v128.load(at), zero), f32x4.lt(v128.load(at, 16), zero));
      const high = i16x8.narrow_i32x4_s(f32x4.lt(v128.load(at, 32), zero), f32x4.lt(v128.load(at, 48), zero));
      store<u16>(record + (bit >> 3), <u16>i8x16.bitmask(i8x16.narrow_i16x8_s(low, high)));
      if (!projections) continue;
      for (let part: usize = 0; part < 64; part += 16)
        v128.store(projections + ((id * bits + bit) << 2) + part, v128.load(at + part));
    }
  }
}

function keyAt(record: usize, firstBit: u32, keyBits: u32): u32 {
  return (<u32>(load<u64>(record + (firstBit >> 3)) >> (firstBit & 7))) & ((1 << keyBits) - 1);
}

export function signatureKeys(
  begin: u32,
  end: u32,
  _scratch: usize,
  ids: usize,
  records: usize,
  bits: u32,
  keyBits: u32,
  tables: u32,
  keys: usize,
  count: u32,
): void {
  // One table at a time: where `count` is a power of two, a neuron's keys would all fall into one set of the cache.
  for (let first = begin; first < end; first += 128) {
    for (let table: u32 = 0; table < tables; table++) {
      for (let index = first, stop = min(end, first + 128); index < stop; index++) {
        const id = idAt(ids, index);
        setU32(keys, table * count + id, keyAt(records + id * ((bits >> 3) + 8), table * keyBits, keyBits));
      }
    }
  }
}

export function probeKeys(
  begin: u32,
  end: u32,
  _scratch: usize,
  records: usize,
  projections: usize,
  bits: u32,
  keyBits: u32,
  tables: u32,
  probeBits: u32,
  keys: usize,
): void {
  for (let row = begin; row < end; row++) {
    for (let table: u32 = 0; table < tables; table++) {
      const probes = keys + ((<usize>(row * tables + table)) << (probeBits + 2));
      setU32(probes, 0, keyAt(records + row * ((bits >> 3) + 8), table * keyBits, keyBits));
      const margins = projections + ((<usize>(row * bits + table * keyBits)) << 2);
      for (let round: u32 = 0, taken: u32 = 0; round < probeBits; round++) {
        let nearest: u32 = 0,
          least = u32.MAX_VALUE;
        for (let bit: u32 = 0; bit < keyBits; bit++) {
          const margin = (u32At(margins, bit) & 0x7fffffff) | ((taken >> bit) << 31);
          nearest = select(bit, nearest, margin < least);
          least = min(margin, least);
        }
        taken |= 1 << nearest;
        for (let probe: u32 = 0; probe < 1 << round; probe++)
          setU32(probes, probe + (1 << round), u32At(probes, probe) ^ (1 << nearest));
      }
    }
  }
}

export function voteOnSigns(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  records: usize,
  bits: u32,
  queries: usize,
  queryWeight: f32,
  projections: usize,
  votedRecords: usize,
): void {
  const recordBytes = (bits >> 3) + 8,
    lowLanes = i32x4(1, 2, 4, 8),
    highLanes = i32x4(16, 32, 64, 128),
    zero = i32x4.splat(0);
  for (let row = begin; row < end; row++) {
    const voters = ids + ((<usize>u32At(spans, 2 * row)) << 2),
      count = u32At(spans, 2 * row + 1);
    const weight = f32x4.splat(queryWeight / (load<f32>(queries + row * recordBytes + (bits >> 3)) + 1e-20));
    for (let byte: u32 = 0; byte < bits >> 3; byte++) {
      let low = i32x4.splat(count),
        high = low;
      for (let voter: u32 = 0; voter < count; voter++) {
        const signs = i32x4.splat(load<u8>(records + u32At(voters, voter) * recordBytes + byte));
        low = i32x4.add(low, i32x4.shl(i32x4.ne(v128.and(signs, lowLanes), zero), 1));
        high = i32x4.add(high, i32x4.shl(i32x4.ne(v128.and(signs, highLanes), zero), 1));
      }
      const at = projections + ((<usize>(row * bits + 8 * byte)) << 2);
      low = f32x4.add(f32x4.convert_i32x4_s(low), f32x4.mul(weight, v128.load(at)));
      high = f32x4.add(f32x4.convert_i32x4_s(high), f32x4.mul(weight, v128.load(at, 16)));
      v128.store(at, low);
      v128.store(at, high, 16);
      store<u8>(
        votedRecords + row * recordBytes + byte,
        <u8>(i32x4.bitmask(f32x4.lt(low, zero)) | (i32x4.bitmask(f32x4.lt(high, zero)) << 4)),
      );
    }
  }
}
