import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseXcLine } from '../../src/data/formats/xc-line.js';
import { XcScanner } from '../../src/data/formats/xc-scanner.js';
import { scannedRowAt } from '../../src/data/scanned-rows.js';

const digits = (most) => fc.stringMatching(new RegExp(`^\\d{1,${most}}$`));
const join = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const maybe = (...texts) => fc.constantFrom('', '', ...texts);
const value = join(
  maybe('-'),
  fc.oneof(digits(2), digits(18)),
  fc.oneof(maybe('.'), join(fc.constant('.'), digits(26))),
  maybe('', '', 'e5', 'E-07', 'e+36', 'e-70', 'e'),
);
const pairs = fc
  .array(join(fc.constantFrom(' ', '  '), digits(10), fc.constant(':'), value), { maxLength: 3 })
  .map((items) => items.join(''));
const labels = fc.array(join(maybe('-', '+'), digits(10)), { maxLength: 3 }).map(String);
const line = fc
  .tuple(join(labels, pairs, maybe(' ')), fc.nat(60), maybe('', '', ...' ,:.-+e#\té'))
  .map(([text, at, inserted]) => text.slice(0, at) + inserted + text.slice(at));

/** Each line as a row if the kernel took it, or else as its text. */
function scan(scanner, lines) {
  const results = [];
  for (scanner.load(`${lines.join('\n')}\n`); !scanner.isDone;) {
    const rows = scanner.takePlainRows();
    for (let row = 0; row < rows.count; row++) results.push(scannedRowAt(rows, row));
    if (!scanner.isDone) results.push(scanner.takeLine());
  }
  return results;
}

test.each([true, false])('the kernel agrees with its twin and with the whole grammar (exact: %s)', (isExact) => {
  const [kernel, twin] = [new XcScanner(isExact), new XcScanner(isExact, false)];
  const rounded = (row) =>
    JSON.stringify(row, (name, item) => (name === 'values' && !isExact ? item.map(Math.fround) : item));
  let taken = 0;
  fc.assert(
    fc.property(fc.array(line, { minLength: 1 }), (lines) => {
      const results = scan(kernel, lines);
      expect(results.map(rounded)).toEqual(scan(twin, lines).map(rounded));
      results.forEach((result, index) => {
        if (typeof result !== 'string') taken++;
        expect(rounded(result)).toBe(rounded(typeof result === 'string' ? lines[index] : parseXcLine(lines[index])));
      });
    }),
    { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 1000) / 4 },
  );
  expect(taken).toBeGreaterThan(200);
});
