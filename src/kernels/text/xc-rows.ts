import type { Views } from '../module.js';

const LABELS = /^[+-]?\d{1,9}(,[+-]?\d{1,9})*$/;
const PAIR = /^(\d{1,9}):(-?(\d+)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?)$/;

/**
 * Parses the lines of an XC file, and returns how many it read. It stops at the first line that is not plain: integer
 * labels and ids of at most nine digits, and decimal values, separated by spaces.
 * @param text - the first byte of whole lines, which run up to `end`. Up to 8 bytes past `end` are read.
 * @param _powers - f64: 10^0 … 10^maxPower. A value is its digits × 10^power.
 * @param maxDigits - lines with longer numbers are not plain. Values are exact up to 15 digits and a `maxPower` of 22;
 *   beyond that, a double's last digits may be off.
 * @param labels - out, i32: the labels of all rows, end to end.
 * @param ids - out, u32: the feature ids of all rows. `values` (f64) has their values.
 * @param ends - out, u32: row r ends at `ends[2r]` in `labels`, and at `ends[2r + 1]` in `ids` and `values`.
 * @param stop - out, u32: the address of the first line that was not read.
 */
export function scanXcRows(
  { u8, u32 }: Views,
  text: number,
  end: number,
  _powers: number,
  maxDigits: number,
  maxPower: number,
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
    if (id === undefined || whole.length + fraction.length > maxDigits) return false;
    u32[ids / 4 + featureCount] = Number(id);
    f64[values / 8 + featureCount++] = Number(value);
    return Math.abs(Number(exponent) - fraction.length) <= maxPower && Math.abs(Number(value)) < 1e38;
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
