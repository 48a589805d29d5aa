import { expect, test } from 'vitest';
import { read } from '../support/read.js';

const ROWS = [
  { labels: ['a'], text: 'one' },
  { labels: ['b', 'c'], text: 'two' },
];

test.each([
  ['lists by column', { text: ['one', 'two'], labels: [['a'], ['b', 'c']] }],
  ["pandas' columns", { text: { 0: 'one', 1: 'two' }, labels: { 0: ['a'], 1: ['b', 'c'] } }],
  ["pandas' index", { 0: ROWS[0], 1: ROWS[1] }],
  [
    "pandas' split",
    {
      columns: ['text', 'labels'],
      index: [0, 1],
      data: [
        ['one', ['a']],
        ['two', ['b', 'c']],
      ],
    },
  ],
])('a table as one object: %s', async (_, table) => {
  for (const chunkSize of [5, 1000])
    expect(await read(`${JSON.stringify(table)}\n`, { chunkSize })).toEqual({
      rows: ROWS,
      warnings: [expect.stringMatching(/table of 2 rows/)],
    });
});

test('rows whose fields are lists stay rows', async () => {
  const line = '{"text":["one","two"],"labels":["a","b"]}';
  const row = { labels: ['a', 'b'], text: 'one two' };
  expect(await read(`${line}\n${line}`, { chunkSize: 5 })).toEqual({ rows: [row, row], warnings: [] });
  expect((await read(`[${line}]`)).rows).toEqual([row]);
  expect((await read('{"features":[0.5,2],"labels":["a","b"]}')).rows).toEqual([
    { labels: ['a', 'b'], features: [0.5, 2] },
  ]);
});

test("Python's NaN is a missing value", async () => {
  expect(
    await read('{"x":1,"y":NaN,"label":"a"}\n{"x": NaN,"y":2,"label":"\\": NaN"}\n{"x":1,"y":2,"label":NaN}'),
  ).toEqual({
    rows: [
      { labels: ['a'], features: { x: 1 } },
      { labels: ['": NaN'], features: { y: 2 } },
      { labels: [], features: { x: 1, y: 2 } },
    ],
    warnings: [expect.stringMatching(/line 1: missing values: 3.*"NaN" in "y"/)],
  });
  await expect(read('{"features":[1,NaN],"label":"a"}')).rejects.toThrow(/line 1: not valid JSON/);
});
