// Digits are read eight at a time, in one 64-bit word: a loop over them would mispredict at the end of every number.
/* eslint-disable no-loss-of-precision -- in AssemblyScript these literals are 64-bit integers */
const NEWLINE: u8 = 0x0a;
const SPACE: u8 = 0x20;
const PLUS: u8 = 0x2b;
const COMMA: u8 = 0x2c;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const COLON: u8 = 0x3a;
const LETTER_E: u8 = 0x65;

/** How many of the eight bytes at `at` are digits, before the first that is not. */
function digitCount(at: usize): usize {
  const word = load<u64>(at) ^ 0x3030303030303030;
  return <usize>(ctz(((word + 0x7676767676767676) | word) & 0x8080808080808080) >> 3);
}

/** The value of up to eight digits. It is separate from `digitCount`, so that the CPU can overlap the two. */
function digitValue(at: usize, count: usize): i32 {
  // Two shifts, because one by 64 would do nothing.
  const half = <u64>(32 - 4 * count);
  let value = ((load<u64>(at) & 0x0f0f0f0f0f0f0f0f) << half) << half;
  value = ((value * 2561) >> 8) & 0x00ff00ff00ff00ff;
  value = ((value * 6553601) >> 16) & 0x0000ffff0000ffff;
  return <i32>((value * 42949672960001) >> 32);
}

function isDigit(at: usize): bool {
  return <u32>load<u8>(at) - 0x30 < 10;
}

export function scanXcRows(
  text: usize,
  end: usize,
  powers: usize,
  maxDigits: i32,
  maxPower: i32,
  labels: usize,
  ids: usize,
  values: usize,
  ends: usize,
  stop: usize,
): u32 {
  let rowCount: u32 = 0;
  let labelCount: u32 = 0;
  let featureCount: u32 = 0;
  let at = text;
  while (at < end) {
    store<u32>(stop, <u32>at);
    const entriesBefore = labelCount + featureCount;

    for (let isFirst = true; ; isFirst = false) {
      const sign = load<u8>(at);
      const start = at + <usize>(sign == MINUS || sign == PLUS);
      const length = inline.always(digitCount(start));
      let label = inline.always(digitValue(start, length));
      let after = start + length;
      if (length == 8 && isDigit(after)) label = label * 10 + (load<u8>(after++) & 15);
      const next = load<u8>(after);
      if (after == start || !(next == COMMA || next == SPACE || next == NEWLINE)) {
        if (isFirst) break;
        return rowCount;
      }
      store<i32>(labels + 4 * labelCount++, sign == MINUS ? -label : label);
      at = after;
      if (next != COMMA) break;
      at++;
    }

    for (;;) {
      while (load<u8>(at) == SPACE) at++;
      if (load<u8>(at) == NEWLINE) break;
      const length = inline.always(digitCount(at));
      let id = inline.always(digitValue(at, length));
      at += length;
      if (length == 8 && isDigit(at)) id = id * 10 + (load<u8>(at++) & 15);
      if (length == 0 || load<u8>(at++) != COLON) return rowCount;

      const isNegative = load<u8>(at) == MINUS;
      if (isNegative) at++;
      const start = at;
      let value: f64 = 0;
      let point: usize = 0;
      for (;;) {
        const count = inline.always(digitCount(at));
        value = value * load<f64>(powers + 8 * count) + <f64>inline.always(digitValue(at, count));
        at += count;
        if (count == 8) continue;
        if (at == start) return rowCount;
        if (point != 0 || load<u8>(at) != POINT) break;
        point = ++at;
      }
      if (<i32>(at - start) - <i32>(point != 0) > maxDigits) return rowCount;
      let power = point == 0 ? 0 : <i32>(point - at);
      if ((load<u8>(at) | 0x20) == LETTER_E) {
        const sign = load<u8>(++at);
        at += <usize>(sign == MINUS || sign == PLUS);
        const count = digitCount(at);
        if (count == 0 || count > 3) return rowCount;
        power += (sign == MINUS ? -1 : 1) * digitValue(at, count);
        at += count;
      }
      if (abs(power) > maxPower || !(load<u8>(at) == SPACE || load<u8>(at) == NEWLINE)) return rowCount;
      const scale = load<f64>(powers + 8 * <usize>abs(power));
      value = power < 0 ? value / scale : value * scale;
      if (value >= 1e38) return rowCount;
      store<u32>(ids + 4 * featureCount, id);
      store<f64>(values + 8 * featureCount++, isNegative ? -value : value);
    }

    if (labelCount + featureCount == entriesBefore) return rowCount;
    store<u32>(ends + 8 * rowCount, labelCount);
    store<u32>(ends + 8 * rowCount++, featureCount, 4);
    at++;
  }
  store<u32>(stop, <u32>at);
  return rowCount;
}
