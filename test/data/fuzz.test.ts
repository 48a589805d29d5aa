// The parsers of lists, ARFF and workbooks, on nonsense. FUZZ_RUNS=100000 FUZZ_SEED=7 makes a long run.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readDataset } from 'lshnet/data';
import { InputError } from '../../src/runtime/errors.js';
import { sheetXml, workbook } from '../support/workbook.js';

const settings = { numRuns: Number(process.env.FUZZ_RUNS ?? 300), seed: Number(process.env.FUZZ_SEED ?? 1) };
const MOST_CPU_SECONDS = 5;
const MOST_ADDED_BYTES = 500e6;

const soupOf = (...tokens) => fc.array(fc.constantFrom(...tokens), { maxLength: 12 }).map((parts) => parts.join(''));
const mangled = (text, soup) =>
  fc
    .array(fc.tuple(fc.nat(text.length), fc.nat(8), soup), { maxLength: 3 })
    .map((edits) =>
      edits.reduce((before, [at, cut, inserted]) => before.slice(0, at) + inserted + before.slice(at + cut), text),
    );

async function readsOrRefuses(content) {
  const [cpu, memory] = [process.cpuUsage(), process.memoryUsage.rss()];
  const outcome = await readDataset(new Blob([content]), { onWarning() {} }).catch((error) => error);
  if (outcome instanceof InputError) expect(outcome.message).toMatch(/^the data(, line \d+)?: \S/);
  else if (outcome instanceof Error) throw outcome;
  else expect(outcome.labelNames.every((name) => name !== '' && !/^(\[object|undefined$)/.test(name))).toBe(true);
  expect(process.cpuUsage(cpu).user / 1e6).toBeLessThan(MOST_CPU_SECONDS);
  expect(process.memoryUsage.rss() - memory).toBeLessThan(MOST_ADDED_BYTES);
}
const fuzz = (files) => fc.assert(fc.asyncProperty(files, readsOrRefuses), settings);
const table = (...cells) => `text,tags\n${cells.map((cell) => `t,"${cell.replaceAll('"', '""')}"\n`).join('')}`;

test('printed lists', () => {
  const cell = soupOf(
    ...'[](){}<>,:;|\'"\\ \n01a',
    'c(',
    'array(',
    'np.int64(',
    'None',
    '...',
    '1:999',
    'dtype=',
    'x = ',
    '__label__',
    "'name'",
    '__proto__',
    'true',
  );
  return fuzz(fc.array(cell, { minLength: 1, maxLength: 4 }).map((cells) => table(...cells)));
});

test('JSON labels', () => {
  const key = fc.constantFrom('name', 'id', 'a', 'value', '__proto__', 'toString', 'labels', 'features');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(0, 1, 2.5, true, null, '', 'x', 'yes', '[1, 0]'),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(key, tie('value'), { maxKeys: 3 }),
    ),
  }));
  const row = fc.dictionary(key, value, { maxKeys: 3 }).map((fields) => JSON.stringify({ text: 't', ...fields }));
  return fuzz(fc.array(row, { minLength: 1, maxLength: 3 }).map((rows) => rows.join('\n')));
});

test('a table as one JSON object', () => {
  const samples = [
    '{"text":{"0":"a","1":"b"},"labels":{"0":["x"],"1":NaN}}',
    '{"columns":["text","label"],"data":[["a","x"],["b",1]]}',
    '{"x":[1,2],"class":["a","b"]}',
  ];
  return fuzz(
    fc.oneof(
      ...samples.map((sample) => mangled(sample, soupOf(...'{}[]":,\\\n1', 'NaN', 'null', '"text"', '"__proto__"'))),
    ),
  );
});

test('ARFF', () => {
  const sample =
    "@relation 'r: -C 2'\n@attribute a {0,1}\n@attribute 'b c' {x,y}\n@attribute n real\n@attribute s string\n@data\n1,x,0.5,'t'\n{0 1,2 3},{2}\n";
  return fuzz(mangled(sample, soupOf(...'{},\'"\\%? \t\n-19', '@data', '@attribute ', '1e999', 'relational', '-C 99')));
});

test('workbooks', () => {
  const sample = sheetXml([
    ['text', 'a', 'b'],
    ['t', 1, true],
    ['u', 0, null],
  ]);
  const soup = soupOf(
    ...'<>/"=&19',
    '<row>',
    '</row>',
    '<c>',
    '<c r="ZZ9999">',
    ' r="',
    'XFD',
    '999999',
    ' t="s"',
    ' t="d"',
    ' s="1"',
    '<v>',
    '<![CDATA[',
  );
  return fuzz(mangled(sample, soup).map((xml) => workbook({ Sheet: xml })));
});

test.each(['[', '(', "['", '{a:', 'c(', '<a>', '"', ' ', '1 ', '\\', '\n', '\t', ',', 'a.1'])(
  'a long run of %j takes no long time',
  async (piece) => {
    const run = piece.repeat(Number(process.env.FUZZ_RUNS ? 200_000 : 50_000));
    for (const content of [
      table(`[${run}`),
      table(`x${run}x`),
      `@relation r\n@attribute a {${run}}\n@attribute s string\n@data\n${run}`,
    ])
      await readsOrRefuses(content);
  },
);
