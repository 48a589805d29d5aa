import { clear, f32At, laneSum, mulAdd, setF32, setU32, u32At } from './vector.as';

/** Adds one feature's links to the sums of their labels, which an open hash table numbers. Returns how many there are now. */
function addLinks(first: usize, last: usize, factors: v128, slots: usize, shift: u32, labels: usize, sums: usize, count: u32): u32 {
  for (let at = first; at < last; at += 4) {
    const label = load<u32>(at) >> 8, code = <f32><i32>(load<u32>(at) & 255) / 255, root = code * code;
    let slot = (label * 0x9e3779b9) >> shift;
    while (u32At(slots, slot) && u32At(labels, u32At(slots, slot) - 1) != label) slot = (slot + 1) & (u32.MAX_VALUE >> shift);
    if (!u32At(slots, slot)) {
      setU32(labels, count, label);
      v128.store(sums + (<usize>count << 4), f32x4.splat(0));
      setU32(slots, slot, ++count);
    }
    const sum = sums + (<usize>(u32At(slots, slot) - 1) << 4);
    v128.store(sum, mulAdd(v128.load(sum), factors, f32x4(root * root, root * root, root, 1)));
  }
  return count;
}

function weigh(labels: usize, sums: usize, count: u32, labelFacts: usize, weights: usize, boosts: usize): void {
  for (let index: u32 = 0; index < count; index++) {
    const facts = labelFacts + (<usize>u32At(labels, index) << 3), logRows = v128.load32_splat(facts, 4);
    const sum = f32x4.mul(v128.load(sums + (<usize>index << 4)), f32x4.replace_lane(f32x4.splat(1), 1, load<f32>(facts)));
    v128.store(sums + (<usize>index << 4), sum);
    setF32(boosts, index, laneSum(mulAdd(
      f32x4.mul(sum, mulAdd(v128.load(weights), logRows, v128.load(weights, 16))),
      f32x4.sqrt(sum), mulAdd(v128.load(weights, 32), logRows, v128.load(weights, 48)))));
  }
}

export function followLinks(
  begin: u32, end: u32, scratch: usize, featureSpans: usize, featureIds: usize, featureValues: usize, least: f32,
  starts: usize, links: usize, totals: usize, labelFacts: usize, weights: usize,
  spans: usize, ids: usize, values: usize, sumsOut: usize,
): void {
  for (let row = begin; row < end; row++) {
    const start = <usize>u32At(spans, 2 * row) << 2, shift = clz(u32At(spans, 2 * row + 1) | 2) - 1;
    const slotBytes = <usize>4 << (32 - shift), sums = sumsOut ? sumsOut + (start << 2) : scratch + slotBytes;
    const firstEntry = u32At(featureSpans, 2 * row);
    let count: u32 = 0;
    clear(scratch, slotBytes);
    for (let entry = firstEntry; entry < firstEntry + u32At(featureSpans, 2 * row + 1); entry++) {
      const feature = u32At(featureIds, entry), value = f32At(featureValues, entry);
      if (value < least) continue;
      count = addLinks(links + (<usize>u32At(starts, feature) << 2), links + (<usize>u32At(starts, feature + 1) << 2),
        f32x4(value, value * f32At(totals, feature), value, value), scratch, shift, ids + start, sums, count);
    }
    weigh(ids + start, sums, count, labelFacts, weights, values + start);
    setU32(spans, 2 * row + 1, count);
  }
}
