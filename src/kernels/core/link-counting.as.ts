import { countAbove, cutOff } from './cut-off.as';
import { f32At, setF32, setU32, u32At } from './vector.as';

function addMass(sums: usize, touched: usize, count: u32, label: u32, value: f32): u32 {
  const at = sums + ((<usize>label) << 3),
    mass = load<f32>(at);
  store<f32>(at, mass + value);
  setU32(touched, count, label);
  return count + <u32>(mass == 0);
}

function writeHeaviest(
  sums: usize,
  touched: usize,
  count: u32,
  masses: usize,
  mostLinks: u32,
  total: f32,
  links: usize,
): u32 {
  for (let index: u32 = 0; index < count; index++) {
    const at = sums + ((<usize>u32At(touched, index)) << 3),
      mass = load<f32>(at);
    setF32(masses, index, mass);
    store<f32>(at, 0);
    store<f32>(at, load<f32>(at, 4) + mass * mass, 4);
  }
  const limit: f32 = count > mostLinks ? cutOff(masses, count, mostLinks) : 0;
  let ties: u32 = count > mostLinks ? mostLinks - countAbove(masses, count, limit) : 0,
    kept: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const mass = f32At(masses, index);
    if (!(mass > limit)) {
      if (mass < limit || !ties) continue;
      ties--;
    }
    const code = <u32>min<f32>(255, max<f32>(1, 255 * sqrt(sqrt(mass / total)) + 0.5));
    setU32(links, kept++, (u32At(touched, index) << 8) + code);
  }
  return kept;
}

export function weighColumns(
  begin: u32,
  end: u32,
  scratch: usize,
  bounds: usize,
  columnEnds: usize,
  entries: usize,
  labelStarts: usize,
  labelIds: usize,
  totals: usize,
  labels: u32,
  mostLinks: u32,
  allSums: usize,
  spans: usize,
  links: usize,
): void {
  const touched = scratch,
    masses = scratch + ((<usize>(labels + 1)) << 2);
  for (let part = begin; part < end; part++) {
    const sums = allSums + ((<usize>(part * labels)) << 3);
    for (let feature = u32At(bounds, part); feature < u32At(bounds, part + 1); feature++) {
      let count: u32 = 0;
      for (let entry = u32At(columnEnds, feature), last = u32At(columnEnds, feature + 1); entry < last; entry++) {
        const rowNumber = u32At(entries, 2 * entry),
          value = f32At(entries, 2 * entry + 1);
        if (!(value > 0)) continue;
        if (rowNumber >> 31) {
          count = addMass(sums, touched, count, rowNumber & 0x7fffffff, value);
          continue;
        }
        for (let at = u32At(labelStarts, rowNumber), stop = u32At(labelStarts, rowNumber + 1); at < stop; at++) {
          count = addMass(sums, touched, count, u32At(labelIds, at), value);
        }
      }
      const first = links + ((<usize>u32At(spans, 2 * feature)) << 2);
      setU32(
        spans,
        2 * feature + 1,
        writeHeaviest(sums, touched, count, masses, mostLinks, f32At(totals, feature), first),
      );
    }
  }
}

export function spreadEntries(
  begin: u32,
  end: u32,
  scratch: usize,
  parts: u32,
  spans: usize,
  ids: usize,
  values: usize,
  rows: u32,
  firstRowNumber: u32,
  labelStarts: usize,
  weights: usize,
  leastValue: f32,
  wanted: usize,
  tallies: usize,
  cursors: usize,
  entries: usize,
): void {
  for (let row: u32 = 0; row < rows; row++) {
    const rowNumber = firstRowNumber + row,
      weight = f32At(weights, row),
      labels = u32At(labelStarts, rowNumber + 1) - u32At(labelStarts, rowNumber);
    // Filtering first, without a branch, lets the cache misses of the rest overlap.
    let kept: u32 = 0;
    for (let entry = u32At(spans, 2 * row), stop = entry + u32At(spans, 2 * row + 1); entry < stop; entry++) {
      const id = u32At(ids, entry),
        part = ((((id >> 4) * 0x9e3779b9) >> 16) * parts) >> 16;
      setU32(scratch, kept, entry);
      kept +=
        (<u32>(part - begin < end - begin)) &
        (<u32>(f32At(values, entry) >= leastValue)) &
        (<u32>load<u8>(wanted + id));
    }
    for (let index: u32 = 0; index < kept; index++) {
      const id = u32At(ids, u32At(scratch, index)),
        value = weight * f32At(values, u32At(scratch, index));
      if (entries) {
        const to = u32At(cursors, id);
        setU32(cursors, id, to + 1);
        setU32(entries, 2 * to, rowNumber);
        setF32(entries, 2 * to + 1, value);
      } else {
        const tally = tallies + ((<usize>id) << 4);
        store<u32>(tally, load<u32>(tally) + 1);
        store<u32>(tally, load<u32>(tally, 4) + labels, 4);
        const sum = load<f32>(tally, 8),
          rest = value - load<f32>(tally, 12),
          next = sum + rest;
        store<f32>(tally, next, 8);
        store<f32>(tally, next - sum - rest, 12);
      }
    }
  }
}
