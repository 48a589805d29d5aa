import { f32At, idAt, log, setF32, setU32, sumExp, u32At } from './vector.as';

function isWorse(value: f32, id: u32, other: f32, otherId: u32): bool {
  return value < other || (value == other && id > otherId);
}

/** Puts an entry into a heap with its worst on top, starting from an empty `place`. */
function sink(ids: usize, values: usize, size: u32, place: u32, id: u32, value: f32): void {
  for (let child: u32 = 2 * place + 1; child < size; place = child, child = 2 * place + 1) {
    if (
      child + 1 < size &&
      isWorse(f32At(values, child + 1), u32At(ids, child + 1), f32At(values, child), u32At(ids, child))
    )
      child++;
    if (!isWorse(f32At(values, child), u32At(ids, child), value, id)) break;
    setU32(ids, place, u32At(ids, child));
    setF32(values, place, f32At(values, child));
  }
  setU32(ids, place, id);
  setF32(values, place, value);
}

/** Writes the best `top` entries in order, and returns ln Σ e^value over all of them. */
function keepBest(ids: usize, values: usize, count: u32, top: u32, bestIds: usize, bestValues: usize): f32 {
  if (top == 0) return -Infinity;
  for (let place = top; place > 0; place--)
    sink(bestIds, bestValues, top, place - 1, idAt(ids, place - 1), f32At(values, place - 1));
  for (let index = top; index < count; index++) {
    const value = f32At(values, index),
      worst = load<f32>(bestValues);
    if (value >= worst && isWorse(worst, load<u32>(bestIds), value, idAt(ids, index)))
      sink(bestIds, bestValues, top, 0, idAt(ids, index), value);
  }
  for (let size = top - 1; size > 0; size--) {
    const id = u32At(bestIds, size),
      value = f32At(bestValues, size);
    setU32(bestIds, size, load<u32>(bestIds));
    setF32(bestValues, size, load<f32>(bestValues));
    sink(bestIds, bestValues, size, 0, id, value);
  }
  const most = load<f32>(bestValues);
  return most + log(sumExp(values, count, most, 0));
}

export function bestOfAll(
  begin: u32,
  end: u32,
  _scratch: usize,
  scores: usize,
  count: u32,
  boostSpans: usize,
  boostIds: usize,
  boostValues: usize,
  top: u32,
  spans: usize,
  ids: usize,
  values: usize,
  logTotals: usize,
): void {
  for (let row = begin; row < end; row++) {
    const rowScores = scores + ((<usize>(row * count)) << 2),
      start = (<usize>u32At(spans, 2 * row)) << 2;
    for (let index: u32 = 0; boostSpans && index < u32At(boostSpans, 2 * row + 1); index++) {
      const entry = u32At(boostSpans, 2 * row) + index,
        id = u32At(boostIds, entry);
      setF32(rowScores, id, f32At(rowScores, id) + f32At(boostValues, entry));
    }
    setU32(spans, 2 * row + 1, top);
    setF32(logTotals, row, keepBest(0, rowScores, count, top, ids + start, values + start));
  }
}

export function bestOfListed(
  begin: u32,
  end: u32,
  _scratch: usize,
  fromSpans: usize,
  fromIds: usize,
  fromValues: usize,
  top: u32,
  spans: usize,
  ids: usize,
  values: usize,
  logTotals: usize,
): void {
  for (let row = begin; row < end; row++) {
    const from = (<usize>u32At(fromSpans, 2 * row)) << 2,
      count = u32At(fromSpans, 2 * row + 1);
    const start = (<usize>u32At(spans, 2 * row)) << 2;
    setU32(spans, 2 * row + 1, min(top, count));
    setF32(
      logTotals,
      row,
      keepBest(fromIds + from, fromValues + from, count, min(top, count), ids + start, values + start),
    );
  }
}
