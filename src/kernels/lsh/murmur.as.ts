function rotate(value: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(value, bits), i32x4.shr_u(value, 32 - bits));
}

function scramble(block: v128): v128 {
  return i32x4.mul(rotate(i32x4.mul(block, i32x4.splat(0xcc9e2d51)), 15), i32x4.splat(0x1b873593));
}

/** Takes a block into the lanes that have at least `least` bytes left. */
function absorb(hash: v128, block: v128, left: v128, least: i32): v128 {
  const turned = rotate(v128.xor(hash, scramble(block)), 13);
  const next = i32x4.add(i32x4.add(i32x4.shl(turned, 2), turned), i32x4.splat(0xe6546b64));
  return v128.bitselect(next, hash, i32x4.gt_s(left, i32x4.splat(least - 1)));
}

function tailOf(start: usize, end: usize): i32 {
  const count = (<i32>(end - start)) & 3;
  return load<i32>(end - count) & ((1 << (count << 3)) - 1);
}

function finish(hash: v128): v128 {
  const first = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 16)), i32x4.splat(0x85ebca6b));
  const second = i32x4.mul(v128.xor(first, i32x4.shr_u(first, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(second, i32x4.shr_u(second, 16));
}

// Four pieces at a time, one a lane: a piece's length then costs no mispredicted branch.
export function murmurPieces(text: usize, bounds: usize, count: u32, seed: u32, hashes: usize): void {
  for (let at: usize = 0; at < (<usize>count) << 2; at += 16) {
    const from = bounds + at;
    const a = text + load<u32>(from),
      b = text + load<u32>(from, 4);
    const c = text + load<u32>(from, 8),
      d = text + load<u32>(from, 12);
    const lengths = i32x4.sub(v128.load(from, 4), v128.load(from));
    let hash = i32x4.splat(seed);
    let left = lengths;
    let offset: usize = 0;
    do {
      const rowA = v128.load(a + offset),
        rowB = v128.load(b + offset);
      const rowC = v128.load(c + offset),
        rowD = v128.load(d + offset);
      const lowAB = v128.shuffle<u32>(rowA, rowB, 0, 4, 1, 5),
        lowCD = v128.shuffle<u32>(rowC, rowD, 0, 4, 1, 5);
      const highAB = v128.shuffle<u32>(rowA, rowB, 2, 6, 3, 7),
        highCD = v128.shuffle<u32>(rowC, rowD, 2, 6, 3, 7);
      hash = absorb(hash, v128.shuffle<u64>(lowAB, lowCD, 0, 2), left, 4);
      hash = absorb(hash, v128.shuffle<u64>(lowAB, lowCD, 1, 3), left, 8);
      hash = absorb(hash, v128.shuffle<u64>(highAB, highCD, 0, 2), left, 12);
      hash = absorb(hash, v128.shuffle<u64>(highAB, highCD, 1, 3), left, 16);
      left = i32x4.sub(left, i32x4.splat(16));
      offset += 16;
    } while (v128.any_true(i32x4.gt_s(left, i32x4.splat(3))));
    const tails = i32x4(tailOf(a, b), tailOf(b, c), tailOf(c, d), tailOf(d, text + load<u32>(from, 16)));
    v128.store(hashes + at, finish(v128.xor(v128.xor(hash, scramble(tails)), lengths)));
  }
}
