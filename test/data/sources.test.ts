import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { describeFile, readDataset, readRows } from 'lshnet/data';
import { chunksOf } from '../support/read.js';

const TABLE = 'alpha,beta,gamma\nred,x,round\nblue,y,flat\n';
const OPTIONS = { text: 'alpha', labels: 'gamma' };
const ROWS = [
  { text: 'red', labels: ['round'] },
  { text: 'blue', labels: ['flat'] },
];

async function rowsOf(source, options = OPTIONS) {
  const rows = [];
  for await (const row of readRows(source, options)) rows.push(row);
  return rows;
}

test('a file comes in any of the forms that a page has', async () => {
  const bytes = new TextEncoder().encode(TABLE);
  for (const source of [
    new File([TABLE], 'a.csv'),
    new Response(TABLE),
    new Blob([TABLE]).stream(),
    bytes,
    bytes.buffer,
    chunksOf(bytes, 5),
  ])
    expect(await rowsOf(source)).toEqual(ROWS);
  await expect(rowsOf('a.csv')).rejects.toThrow(/new Blob/);
  await expect(rowsOf(new Response('Not found', { status: 404 }))).rejects.toThrow(/404/);
});

test('gzip of several members is read whole, wherever the chunks end, and damage is noticed', async () => {
  const filler = Array.from({ length: 1500 }, (_, row) => `${Math.imul(row, 0x9e3779b1)},x,flat\n`).join('');
  const members = [TABLE + filler, '', 'last,z,round\n'].map((text) => gzipSync(text));
  const bytes = Buffer.concat([...members, Buffer.alloc(9)]);
  for (const size of [7, members[0].length, members[0].length + 1, bytes.length])
    expect((await rowsOf(chunksOf(bytes, size))).slice(1502)).toEqual([{ text: 'last', labels: ['round'] }]);
  await expect(rowsOf(bytes.subarray(0, -12))).rejects.toThrow(/cut off/);
  bytes[members[0].length - 6] ^= 1;
  await expect(rowsOf(bytes)).rejects.toThrow(/damaged/);
});

test('messages name options, or what the caller calls them, and no flags', async () => {
  const file = new File([TABLE.replace('beta', '--beta')], 'a.csv');
  await expect(readDataset(file)).rejects.toThrow(/^a.csv.*"--beta".*`text`.*`header: false`/);
  await expect(readDataset(file, { optionNames: { text: '“Text”' } })).rejects.toThrow(/with “Text”/);
});

test('a file is described even where its columns are in doubt', async () => {
  expect(await describeFile(new Blob([TABLE]))).toEqual({ format: 'csv', columns: ['alpha', 'beta', 'gamma'] });
  expect(await describeFile(new Blob(['{"title":"a","tags":["b"]}']))).toMatchObject({
    format: 'json',
    text: ['title'],
    labels: ['tags'],
  });
});

test('several files make one dataset, with a weight for each row', async () => {
  const files = ['text,label,w\na,x,2\nb,y,0\n', '{"text":"c","label":"z","w":"0.5"}', '__label__x d'].map(
    (text) => new Blob([text]),
  );
  const warnings = [];
  const { labelNames, weights } = await readDataset(files, {
    weights: 'w',
    onWarning: (message) => warnings.push(message),
  });
  expect([labelNames, [...weights], warnings]).toEqual([
    ['x', 'y', 'z'],
    [2, 0, 0.5, 1],
    [expect.stringMatching(/weighs 1/)],
  ]);
});

test.each([
  ['x,label,w\n1,a,1\n2,b,-1\n', /line 3: a weight must be .* got -1/],
  ['x,label,w\n1,a,\n', /line 2: .*has none/],
  ['x,label,w\n1,a,NaN\n', /line 2: .*"NaN"/],
  ['{"text":"a","label":"b","w":1}\n{"text":"a","label":"b"}', /line 2: .*has none/],
  ['x,label,w\n1,a,0\n', /every weight is 0/],
  ['x,label\n1,a\n', /no column "w".*"x", "label"/],
  ['__label__a b\n', /"weights" is for tables/],
])('refuses the weights of %j', (content, message) =>
  expect(readDataset(new Blob([content]), { weights: 'w' })).rejects.toThrow(message),
);
