import { expect, test } from 'vitest';
import { readRows } from 'lshnet/node';
import { scratchFolder } from '../support/paths.js';
import { read } from '../support/read.js';

const scratch = scratchFolder();
const arff = (relation, attributes, ...rows) =>
  `% about\n@RELATION ${relation}\n${attributes.map((line) => `@Attribute ${line}\n`).join('')}\n@DATA\n${rows.join('\n')}\n`;
const LAST_TWO = ['x REAL', 'word {0,1}', "'a b' {0,1}", 'c {0, 1}'];
const ROWS = ['0.5, 1, 1, 0 % note', '{2 1, 3 1}'];
const EXPECTED = [
  { labels: ['a b'], features: { x: 0.5, word: 1 } },
  { labels: ['a b', 'c'], features: {} },
];

test.each([
  ["MEKA's negative count", "'r: -C -2 -split 50'", {}],
  ['a count', 'r', { labelCount: 2 }],
  ['names', 'r', { labels: 'a b,c' }],
])('labels by %s', async (_, relation, options) =>
  expect(await read(arff(relation, LAST_TWO, ...ROWS), options)).toEqual({ rows: EXPECTED, warnings: [] }),
);

test("labels by Mulan's file, beside it or named", async () => {
  const xml = scratch(
    'set.xml',
    '<labels xmlns="x"><!-- <label name="word"/> --><label name="a&#32;b"><label name=\'c\'/></label></labels>',
  );
  for (const [name, options] of [
    ['set-train.arff', {}],
    ['other.arff', { labels: xml }],
  ]) {
    const rows = [];
    for await (const row of readRows(scratch(name, arff('r', LAST_TWO, ...ROWS)), options)) rows.push(row);
    expect(rows).toEqual(EXPECTED);
  }
});

test.each([
  [
    'the marks at the end',
    ['x numeric', 'a {0,1}', 'b {0,1}'],
    ['1,0,1'],
    [{ labels: ['b'], features: { x: 1 } }],
    /"a", "b"/,
  ],
  [
    "Weka's class",
    ['sky {sunny,rain}', 'windy {TRUE,FALSE}', 'heat real', 'play {"a lot",none}'],
    ["rain,TRUE,?,'a lot'", '{2 3}'],
    [
      { labels: ['a lot'], features: { 'sky=rain': 1, windy: 1 } },
      { labels: ['a lot'], features: { 'sky=sunny': 1, windy: 1, heat: 3 } },
    ],
    /missing values: 1/,
  ],
  [
    'a class of 0 and 1',
    ['id numeric', 'body string', 'class {0,1}'],
    ["1,'it\\'s, 5%\\nok',0", '2,word,?'],
    [
      { labels: ['0'], text: "it's, 5%\nok" },
      { labels: [], text: 'word' },
    ],
    /"id"/,
  ],
])('with no convention: %s', async (_, attributes, lines, expected, warning) => {
  const { rows, warnings } = await read(arff('r', attributes, ...lines));
  expect([rows, warnings.join()]).toEqual([expected, expect.stringMatching(warning)]);
});

test.each([
  ['1,0,1', /line 9: the row has 3 values, but there are 4/],
  ['1,0,1,0,1', /more values/],
  ['1,0,2,0', /"a b" must be one of "0", "1", got "2"/],
  ['lots,0,1,0', /"x" must be a finite number/],
  ['{4 1}', /from 0 to 3/],
  ['{0 1', /"}" is missing/],
  ["'open,0,1,0", /never closes/],
])('refuses the row %j', (row, message) => expect(read(arff("'r: -C -2'", LAST_TWO, row))).rejects.toThrow(message));

test('where all attributes are 0 and 1, the labels are not guessed', () =>
  expect(read(arff('r', LAST_TWO.slice(1), '0,1,0'), { purpose: { needsLabels: true } })).rejects.toThrow(
    /--label-count/,
  ));
