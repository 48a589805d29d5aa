// Each function takes the address of a value's first byte, and returns that after its last, or 0 if it is not plain.
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const MAX_DIGITS = 15;

export function afterSpaces(at: usize): usize {
  while (load<u8>(at) == 0x20) at++;
  return at;
}

/** Steps over one character and the spaces around it. */
export function after(at: usize, character: u8): usize {
  if (!at) return 0;
  at = inline.always(afterSpaces(at));
  return load<u8>(at) == character ? inline.always(afterSpaces(at + 1)) : 0;
}

export function digitAt(at: usize): u32 {
  return <u32>load<u8>(at) - 0x30;
}

/** The code unit of the \u escape at `at`, or −1. */
function unitAt(at: usize): i32 {
  if (load<u16>(at) != 0x755c) return -1;
  let unit = 0;
  for (let place = at + 2; place < at + 6; place++) {
    const letter = <u32>(load<u8>(place) | 0x20) - 0x61;
    if (digitAt(place) > 9 && letter > 5) return -1;
    unit = (unit << 4) | (digitAt(place) > 9 ? letter + 10 : digitAt(place));
  }
  return unit;
}

/** The code point of the escape at `at`, or −1. Half a surrogate pair has none. */
function escapedAt(at: usize): i32 {
  const letter = load<u8>(at, 1);
  if (letter == QUOTE || letter == BACKSLASH || letter == 0x2f) return letter;
  if (letter != 0x75)
    return letter == 0x6e
      ? 10
      : letter == 0x74
        ? 9
        : letter == 0x72
          ? 13
          : letter == 0x62
            ? 8
            : letter == 0x66
              ? 12
              : -1;
  const unit = unitAt(at);
  if (unit >> 11 != 0x1b) return unit;
  const low = unit < 0xdc00 ? unitAt(at + 6) : -1;
  return low >> 10 == 0x37 ? 0x10000 + ((unit & 0x3ff) << 10) + (low & 0x3ff) : -1;
}

function writeUtf8(codePoint: i32, out: usize): usize {
  const following = codePoint < 0x80 ? 0 : codePoint < 0x800 ? 1 : codePoint < 0x10000 ? 2 : 3;
  store<u8>(out++, following ? (0xff80 >> following) | (codePoint >> (6 * following)) : codePoint);
  for (let shift = 6 * (following - 1); shift >= 0; shift -= 6) store<u8>(out++, 0x80 | ((codePoint >> shift) & 0x3f));
  return out;
}

/** Writes the string's UTF-8 from `out` on, and its end to `outEnd` unless that is 0. */
export function copyString(at: usize, out: usize, outEnd: usize): usize {
  if (load<u8>(at++) != QUOTE) return 0;
  for (;;) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
    const run = ctz(i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20)))) | 0x10000);
    v128.store(out, bytes);
    at += run;
    out += run;
    if (run == 16) continue;
    if (load<u8>(at) != BACKSLASH) break;
    const codePoint = escapedAt(at);
    if (codePoint < 0) return 0;
    out = writeUtf8(codePoint, out);
    at += codePoint > 0xffff ? 12 : load<u8>(at, 1) == 0x75 ? 6 : 2;
  }
  if (outEnd) store<u32>(outEnd, <u32>out);
  return load<u8>(at) == QUOTE ? at + 1 : 0;
}

/** Writes the number to `out` as a double. With so few digits, one division rounds it as JSON.parse does. */
export function copyNumber(at: usize, out: usize): usize {
  const isNegative = load<u8>(at) == 0x2d;
  const first = (at += <usize>isNegative);
  let digits: f64 = 0;
  let divisor: f64 = isNegative ? -1 : 1;
  for (; digitAt(at) <= 9; at++) digits = 10 * digits + <f64>digitAt(at);
  if (at == first || (at > first + 1 && !digitAt(first))) return 0;
  const hasFraction = load<u8>(at) == 0x2e;
  if (hasFraction && digitAt(++at) > 9) return 0;
  for (; digitAt(at) <= 9; at++, divisor *= 10) digits = 10 * digits + <f64>digitAt(at);
  store<f64>(out, digits / divisor);
  return at - first - <usize>hasFraction <= <usize>MAX_DIGITS ? at : 0;
}
