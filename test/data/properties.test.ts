// FUZZ_RUNS=100000 FUZZ_SEED=7 makes a long run of these.
import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FORMATS } from '../../src/data/reading.js';
import { readInputAsDataset } from '../../src/data/read-dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../../src/data/text-features.js';
import { InputError } from '../../src/runtime/errors.js';
import { projectPath } from '../support/paths.js';
import { chunksOf, read } from '../support/read.js';

const runs = Number(process.env.FUZZ_RUNS ?? 1000);
const seed = Number(process.env.FUZZ_SEED ?? 1);

const awkward = fc.constantFrom(...'ab ,;|\t"\'\\\n{}[]:#1é語😀', '__label__', 'text');
const cell = fc.string({ unit: awkward, maxLength: 8 }).map((text) => `x${text}x`);
const saved = fc.record({
  lineEnd: fc.constantFrom('\n', '\r\n'),
  encode: fc.constantFrom(
    Buffer.from,
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    gzipSync,
  ),
  chunkSize: fc.integer({ min: 1, max: 40 }),
  // Otherwise a small file is parsed in one piece.
  interactive: fc.boolean(),
});

function roundTrip(files) {
  return fc.assert(
    fc.asyncProperty(files, saved, async ({ content, rows, options }, { lineEnd, encode, ...reading }) => {
      const bytes = encode(content.replaceAll('\n', lineEnd));
      expect((await read(bytes, { ...reading, ...(reading.interactive ? options : {}) })).rows).toEqual(rows);
    }),
    { seed, numRuns: runs / 10 },
  );
}
const some = (row) => fc.array(row, { minLength: 1, maxLength: 6 });
const textRows = some(fc.record({ labels: fc.tuple(cell), text: cell }, { noNullPrototype: true }));

test('XC numbers are read exactly', () => {
  const value = fc
    .oneof(
      fc.float({ noNaN: true, noDefaultInfinity: true }),
      fc.integer().map((whole) => whole / 1000),
    )
    .map((number) => number + 0);
  const row = fc.record({
    labels: fc.uniqueArray(fc.maxSafeInteger().map(String)),
    features: fc.dictionary(fc.maxSafeNat().map(String), value, { minKeys: 1 }),
  });
  const lineOf = ({ labels, features }) =>
    `${labels} ${Object.entries(features)
      .map((pair) => pair.join(':'))
      .join(' ')}\n`;
  return roundTrip(some(row).map((rows) => ({ rows, content: rows.map(lineOf).join('') })));
});

test('a table gives back its cells', () => {
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  // Each line of a cell is a label.
  const oneLineLabels = textRows.map((rows) =>
    rows.map(({ text, labels }) => ({ text, labels: [labels[0].replaceAll('\n', '')] })),
  );
  const tables = fc.tuple(oneLineLabels, fc.constantFrom(',', ';', '|')).map(([rows, delimiter]) => {
    const lines = [['text', 'label'], ...rows.map(({ text, labels }) => [text, ...labels].map(quoted))];
    return { rows, content: lines.map((cells) => cells.join(delimiter)).join('\n') };
  });
  return roundTrip(tables);
});

test('a cell that only starts with a quoted word stays as it is', () => {
  const pieces = fc.array(fc.constantFrom('"a"', '"b c"', '""', 'd', ' ', ' ', '5"', "'", '.'), { maxLength: 5 });
  const row = pieces.map((parts) => ({ labels: ['x'], text: `"a" e${parts.join('')}` }));
  return roundTrip(
    fc.tuple(some(row), fc.constantFrom('\t', ','), fc.boolean()).map(([rows, delimiter, isLast]) => {
      const lines = [['text', 'label'], ...rows.map(({ text }) => [text, 'x'])].map((cells) =>
        (isLast ? cells.toReversed() : cells).join(delimiter),
      );
      return { rows: rows.map((row) => ({ ...row, text: row.text.trim() })), content: lines.join('\n') };
    }),
  );
});

test('JSON gives back its rows', () => {
  const layout = fc.constantFrom(
    (rows) => JSON.stringify(rows),
    (rows) => JSON.stringify(rows, null, 1),
    (rows) => rows.map((row) => JSON.stringify(row)).join('\n'),
  );
  return roundTrip(fc.tuple(textRows, layout).map(([rows, write]) => ({ rows, content: write(rows) })));
});

test('a mangled file gives finite rows or a clear error', () => {
  const folder = projectPath('test/fixtures/inputs');
  const samples = readdirSync(folder)
    .filter((name) => !['cases.json', 'arrays'].includes(name))
    .map((name) => readFileSync(`${folder}/${name}`));
  samples.push(
    Buffer.from('x;y;label\n1,5;2;a\n3;4.000;b\n'),
    Buffer.from('{"label":1,"features":[1,2]}\n{"x":1,"label":null}\n'),
  );
  const words = fc.constantFrom(
    '\r',
    '\n\n',
    'null',
    '1e999',
    '-',
    '.',
    '__proto__',
    '"ids":',
    'sep=',
    'labels',
    'features',
    '3e38 1:3e38',
  );
  const insertion = fc.oneof(
    fc.oneof(awkward, words).map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 2 }),
  );
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(6), insertion), { maxLength: 6 });
  const options = fc.record({ format: fc.constantFrom(...FORMATS) }, { requiredKeys: [] });
  const purpose = fc.constantFrom(
    {},
    { needsLabels: true },
    { predicting: true, input: 'text' },
    { predicting: true, input: 'sparse' },
  );
  const property = fc.asyncProperty(
    fc.constantFrom(...samples),
    edits,
    options,
    purpose,
    saved,
    async (sample, edits, options, purpose, { chunkSize, interactive }) => {
      const bytes = edits.reduce((before, [place, cut, inserted]) => {
        const at = place % (before.length + 1);
        return Buffer.concat([before.subarray(0, at), inserted, before.subarray(at + cut)]);
      }, sample);
      const input = { name: 'rows', chunks: chunksOf(bytes, chunkSize), interactive };
      const outcome = await readInputAsDataset(input, DEFAULT_TEXT_SETTINGS, options, purpose).catch((error) => error);
      if (!(outcome instanceof Error)) expect(outcome.rows.featureValues.every(Number.isFinite)).toBe(true);
      else if (outcome instanceof InputError) expect(outcome.message).toMatch(/^rows(, line \d+)?: \S/);
      else throw outcome;
    },
  );
  return fc.assert(property, { seed, numRuns: runs, timeout: 20_000 });
});
