import type { Views } from '../module.js';

const LABELS = /^[+-]?\d{1,9}(,[+-]?\d{1,9})*$/;
const PAIR = /^(\d{1,9}):(-?(\d+)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?)$/;

/**
 * Reads the lines of an XC file from `text` up to `end`, and stops at the first that is not plain: whole-number labels
 * and ids of at most nine digits, decimal values, and spaces between. Returns how many it read, and puts the address
 * of the next in `stop`. Row r ends at `ends[2r]` in `labels` (i32), and at `ends[2r + 1]` in `ids` (u32) and `values` (f64).
 *
 * A value is digits × 10^power, from the table of 10^0 … 10^mostPower at `_powers`. With at most 15 digits and powers
 * up to 22 that is exact; with more, the kernel may be off in a double's last digits. It reads 8 bytes past `end`.
 */
export function scanXcRows(
  { u8, u32 }: Views,
  text: number,
  end: number,
  _powers: number,
  mostDigits: number,
  mostPower: number,
  labels: number,
  ids: number,
  values: number,
  ends: number,
  stop: number,
): number {
  const f64 = new Float64Array(u8.buffer);
  const decoder = new TextDecoder();
  let [at, rowCount, labelCount, featureCount] = [text, 0, 0, 0];
  const takePair = (token: string): boolean => {
    const [, id, value, whole, fraction = '', exponent = 0] = PAIR.exec(token) ?? [];
    if (id === undefined || whole.length + fraction.length > mostDigits) return false;
    u32[ids / 4 + featureCount] = Number(id);
    f64[values / 8 + featureCount++] = Number(value);
    return Math.abs(Number(exponent) - fraction.length) <= mostPower && Math.abs(Number(value)) < 1e38;
  };
  for (; at < end; at = u8.indexOf(0x0a, at) + 1, rowCount++) {
    const tokens = decoder.decode(u8.slice(at, u8.indexOf(0x0a, at))).split(' ');
    if (tokens.every((token) => token === '')) break;
    if (LABELS.test(tokens[0]))
      for (const label of tokens.shift()!.split(',')) u32[labels / 4 + labelCount++] = Number(label);
    if (!tokens.every((token) => token === '' || takePair(token))) break;
    u32.set([labelCount, featureCount], ends / 4 + 2 * rowCount);
  }
  u32[stop / 4] = at;
  return rowCount;
}
