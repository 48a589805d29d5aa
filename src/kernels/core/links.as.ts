import { clear, f32At, laneSum, mulAdd, setF32, setU32, u32At } from './vector.as';

@unmanaged
class LinkTable {
  starts: usize;
  links: usize;
  totals: usize;
  labelStats: usize;
  labelCount: u32;
  weights: usize;
}

/** The four terms of each of the 256 share codes. */
const TERMS_BYTES = 256 * 16;

function termsOf(code: u32): v128 {
  const fraction = <f32>(<i32>code) / 255,
    root = fraction * fraction;
  return f32x4(root * root, root * root, root, 1);
}

/** Adds one feature's links to their labels' sums, found through a hash table. Returns the new number of labels. */
function addLinks(
  first: usize,
  last: usize,
  factors: v128,
  slots: usize,
  shift: u32,
  labels: usize,
  sums: usize,
  count: u32,
): u32 {
  for (let at = first; at < last; at += 4) {
    const label = load<u32>(at) >> 8;
    let slot = (label * 0x9e3779b9) >> shift;
    while (u32At(slots, slot) && u32At(labels, u32At(slots, slot) - 1) != label)
      slot = (slot + 1) & (u32.MAX_VALUE >> shift);
    if (!u32At(slots, slot)) {
      setU32(labels, count, label);
      v128.store(sums + ((<usize>count) << 4), f32x4.splat(0));
      setU32(slots, slot, ++count);
    }
    const sum = sums + ((<usize>(u32At(slots, slot) - 1)) << 4);
    v128.store(sum, mulAdd(v128.load(sum), factors, termsOf(load<u32>(at) & 255)));
  }
  return count;
}

/** The same with a slot for every label, and so without a branch. */
function addLinksDirectly(
  first: usize,
  last: usize,
  factors: v128,
  terms: usize,
  labels: usize,
  sums: usize,
  count: u32,
): u32 {
  for (let at = first; at < last; at += 4) {
    const label = load<u32>(at) >> 8,
      slot = terms + ((<usize>label) << 2),
      known = load<u32>(slot, TERMS_BYTES);
    const isNew = <u32>(known == 0);
    count += isNew;
    const number = known | (count & -isNew),
      sum = sums + ((<usize>(number - 1)) << 4);
    store<u32>(slot, number, TERMS_BYTES);
    setU32(labels, number - 1, label);
    v128.store(
      sum,
      mulAdd(
        v128.and(v128.load(sum), i32x4.splat(isNew - 1)),
        factors,
        v128.load(terms + ((<usize>load<u8>(at)) << 4)),
      ),
    );
  }
  return count;
}

/** Bare loads, so that the cache misses of all features overlap. The result means nothing. */
function fetchLinks(
  ids: usize,
  values: usize,
  count: u32,
  leastValue: f32,
  starts: usize,
  links: usize,
  totals: usize,
): u32 {
  let unused: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const feature = select<u32>(u32At(ids, index), 0, f32At(values, index) >= leastValue);
    unused |=
      u32At(links, max(1, u32At(starts, feature)) - 1) |
      u32At(links, max(1, u32At(starts, feature + 1)) - 1) |
      u32At(totals, feature);
  }
  return unused;
}

/** Likewise for the labels' stats. */
function fetchStats(labels: usize, count: u32, labelStats: usize): u32 {
  let unused: u32 = 0;
  for (let index: u32 = 0; index < count; index++) unused |= u32At(labelStats, 2 * u32At(labels, index));
  return unused;
}

function weigh(labels: usize, sums: usize, count: u32, labelStats: usize, weights: usize, boosts: usize): void {
  for (let index: u32 = 0; index < count; index++) {
    const stats = labelStats + ((<usize>u32At(labels, index)) << 3),
      logRows = v128.load32_splat(stats, 4);
    const sum = f32x4.mul(
      v128.load(sums + ((<usize>index) << 4)),
      f32x4.replace_lane(f32x4.splat(1), 1, load<f32>(stats)),
    );
    v128.store(sums + ((<usize>index) << 4), sum);
    setF32(
      boosts,
      index,
      laneSum(
        mulAdd(
          f32x4.mul(sum, mulAdd(v128.load(weights), logRows, v128.load(weights, 16))),
          f32x4.sqrt(sum),
          mulAdd(v128.load(weights, 32), logRows, v128.load(weights, 48)),
        ),
      ),
    );
  }
}

export function followLinks(
  begin: u32,
  end: u32,
  scratch: usize,
  table: LinkTable,
  featureSpans: usize,
  featureIds: usize,
  featureValues: usize,
  leastValue: f32,
  spans: usize,
  ids: usize,
  values: usize,
  sumsOut: usize,
): void {
  const starts = table.starts;
  const links = table.links;
  const totals = table.totals;
  const labelCount = table.labelCount;
  for (let code: u32 = 0; code < 256; code++) v128.store(scratch + ((<usize>code) << 4), termsOf(code));
  const slots = scratch + TERMS_BYTES;
  for (let row = begin; row < end; row++) {
    const start = (<usize>u32At(spans, 2 * row)) << 2,
      capacity = u32At(spans, 2 * row + 1),
      shift = clz(capacity | 2) - 1;
    const isDirect = labelCount <= 32 * capacity;
    const slotBytes = isDirect ? (<usize>((labelCount + 3) & ~3)) << 2 : (<usize>4) << (32 - shift);
    const sums = sumsOut ? sumsOut + (start << 2) : slots + slotBytes;
    const firstEntry = (<usize>u32At(featureSpans, 2 * row)) << 2,
      entries = u32At(featureSpans, 2 * row + 1);
    const rowIds = featureIds + firstEntry,
      rowValues = featureValues + firstEntry;
    let count: u32 = 0;
    store<u32>(slots, fetchLinks(rowIds, rowValues, entries, leastValue, starts, links, totals));
    clear(slots, slotBytes);
    for (let entry: u32 = 0; entry < entries; entry++) {
      const feature = u32At(rowIds, entry),
        value = f32At(rowValues, entry);
      if (value < leastValue) continue;
      const first = links + ((<usize>u32At(starts, feature)) << 2),
        last = links + ((<usize>u32At(starts, feature + 1)) << 2);
      const factors = f32x4(value, value * f32At(totals, feature), value, value);
      count = isDirect
        ? addLinksDirectly(first, last, factors, scratch, ids + start, sums, count)
        : addLinks(first, last, factors, slots, shift, ids + start, sums, count);
    }
    if (!isDirect) store<u32>(slots, fetchStats(ids + start, count, table.labelStats));
    weigh(ids + start, sums, count, table.labelStats, table.weights, values + start);
    setU32(spans, 2 * row + 1, count);
  }
}
