import { f32At, setF32, u32At } from '../core/vector.as';

const TABLED_COUNTS: u32 = 64;

/** ln n = e ln 2 + 2 atanh((m − 1) / (m + 1)), where n = m × 2^e. The library's logarithm needs static data. */
function damp(count: u32): f64 {
  const exponent = 63 - clz(<u64>(<f64>count * Math.SQRT2));
  const mantissa = <f64>count / <f64>((<u64>1) << exponent);
  const ratio = (mantissa - 1) / (mantissa + 1);
  let sum: f64 = 0;
  for (let odd = 23; odd > 0; odd -= 2) sum = sum * ratio * ratio + 1 / <f64>odd;
  return 1 + (<f64>exponent * Math.LN2 + 2 * ratio * sum);
}

function weighRow(ids: usize, values: usize, count: u32, weights: usize, damped: usize): f64 {
  let squares: f64 = 0;
  for (let at: u32 = 0; at < count; at++) {
    const times = <u32>f32At(values, at);
    const value =
      (times < TABLED_COUNTS ? load<f64>(damped + ((<usize>times) << 3)) : damp(times)) *
      <f64>f32At(weights, u32At(ids, at));
    setF32(values, at, <f32>value);
    squares += value * value;
  }
  return squares;
}

export function weighRows(
  begin: u32,
  end: u32,
  scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  weights: usize,
): void {
  for (let count: u32 = 1; count < TABLED_COUNTS; count++) store<f64>(scratch + ((<usize>count) << 3), damp(count));
  for (let row = begin; row < end; row++) {
    const start = (<usize>u32At(spans, 2 * row)) << 2;
    const count = u32At(spans, 2 * row + 1);
    const squares = weighRow(ids + start, values + start, count, weights, scratch);
    const scale = 1 / sqrt(squares ? squares : 1);
    for (let at: u32 = 0; at < count; at++) setF32(values + start, at, <f32>(<f64>f32At(values + start, at) * scale));
  }
}
