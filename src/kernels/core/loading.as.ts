import { f32At, setF32 } from './vector.as';

export function absorbStripes(begin: u32, end: u32, _scratch: usize, bytes: usize, lanes: usize): void {
  let state = v128.load(lanes);
  for (let at = bytes + ((<usize>begin) << 4), stop = bytes + ((<usize>end) << 4); at < stop; at += 16) {
    state = i32x4.add(state, i32x4.mul(v128.load(at), i32x4.splat(0x85ebca77)));
    state = i32x4.mul(v128.or(i32x4.shl(state, 13), i32x4.shr_u(state, 19)), i32x4.splat(0x9e3779b1));
  }
  v128.store(lanes, state);
}

export function lookUpBytes(
  begin: u32,
  end: u32,
  _scratch: usize,
  codes: usize,
  table: usize,
  values: usize,
  step: u32,
): void {
  for (let at = begin; at < end; at++) setF32(values, at * step, f32At(table, load<u8>(codes + at)));
}

export function sumVarints(
  begin: u32,
  end: u32,
  _scratch: usize,
  bytes: usize,
  length: u32,
  at: u32,
  sums: usize,
): u32 {
  for (let place = begin; place < end; place++) {
    let value: f64 = 0;
    for (let unit: f64 = 1, byte: u32 = 128; byte >= 128; unit *= 128, at++) {
      byte = at < length ? load<u8>(bytes + at) : 0;
      value += <f64>(<i32>(byte & 127)) * unit;
    }
    store<f64>(sums + ((<usize>place) << 3), load<f64>(sums + ((<usize>(place - 1)) << 3)) + value);
  }
  return at;
}
