import { expect, test } from 'vitest';
import { JsonScanner } from '../../src/data/formats/json/json-scanner.js';
import { scannedRowAt } from '../../src/data/scanned-rows.js';
import { readInputAsDataset } from '../../src/data/read-dataset.js';
import { readRowBatches } from '../../src/data/read-rows.js';
import { Random } from '../../src/runtime/random.js';

const SHAPE = [
  ['id', 'unused'],
  ['text', 'text'],
  ['features', 'idRecord'],
  ['labels', 'labelList'],
];
const lineOf = ({ id = '1', text = '"a"', features = '{"1":1}', labels = '["x"]' }) =>
  `{"id":${id},"text":${text},"features":${features},"labels":${labels}}`;

const PLAIN = [
  lineOf({}),
  ' { "id" : [ "a" , 2 ] , "text" : "" , "features" : { } , "labels" : [ ] } ',
  lineOf({
    text: String.raw`"\ufeffé 寿 😀 \u00E9\u5bff\ud83d\uDE00\u0000 \"\\\/\b\f\n\r\t and more than sixteen bytes\\"`,
  }),
  lineOf({
    features: '{"999999999":-1.5,"0":0,"7":123456789012345,"3":0.1}',
    labels: String.raw`[7,"7"," b ","",-2.50,"\u0078"]`,
  }),
  lineOf({ features: `{${Array.from({ length: 200 }, (_, at) => `"${(at * 7919) % 1009}":${at}`)}}` }),
];
const VALID = [
  ...[
    '{"1":1,"1":2}',
    '{"01":1}',
    '{"":1}',
    '{"price":2}',
    '{"1234567890":1}',
    '{"1":"2"}',
    '{"1":null}',
    '{"1":1e3}',
    '{"1":0.1234567890123456}',
  ].map((features) => lineOf({ features })),
  ...[String.raw`"\ud83d"`, String.raw`"\ude00\ud83d"`, String.raw`"\ud83d\u0041"`, 'null', '5'].map((text) =>
    lineOf({ text }),
  ),
  ...['"x"', '[["x"]]', '[null]'].map((labels) => lineOf({ labels })),
  '{"text":"a","labels":["x"]}',
  `${lineOf({})},`,
  '',
];
const BROKEN = [
  ...['{"1":01}', '{"1":1,}', '{"1":1.}', '{"1":-}', '{"1":1'].map((features) => lineOf({ features })),
  ...['"a\tb"', String.raw`"\x"`, String.raw`"\u12g4"`].map((text) => lineOf({ text })),
  ...['["x",]', '["x" "y"]'].map((labels) => lineOf({ labels })),
  '{"id":1,"text":"cut\\',
];

/** Each line's row, or undefined where it is not plain. */
function scanned(lines, simd) {
  const scanner = new JsonScanner(SHAPE, (value) => [JSON.stringify(value)], simd);
  const rows = [];
  scanner.load(`${lines.join('\n')}\n`);
  while (!scanner.isDone) {
    const plain = scanner.takePlainRows();
    for (let row = 0; row < plain.count; row++) rows.push(scannedRowAt(plain, row));
    if (!scanner.isDone) rows.push(void scanner.takeLine());
  }
  return rows;
}

function parsed(line) {
  const { text, features, labels } = JSON.parse(line);
  const ids = Object.keys(features).map(Number);
  return {
    text,
    labels: labels.map((label) => JSON.stringify(label)),
    features: ids.length > 0 ? { ids, values: Object.values(features) } : undefined,
  };
}

test.each([true, false])('plain lines read as JSON.parse reads them, and no others are taken (SIMD: %s)', (simd) => {
  const others = [...VALID, ...BROKEN];
  expect(scanned([...others, ...PLAIN], simd)).toEqual([...others.map(() => undefined), ...PLAIN.map(parsed)]);
});

test('the kernel, its twin and JSON.parse agree on damaged lines', () => {
  const random = new Random(1);
  const lines = Array.from({ length: 2000 }, () => {
    const characters = [...PLAIN[random.below(4)]];
    characters.splice(
      random.below(characters.length),
      random.below(2),
      ...'"\\{}[],:.- 01ud'.substr(random.below(15), random.below(2)),
    );
    return characters.join('');
  });
  const rows = scanned(lines, true);
  expect(rows).toEqual(scanned(lines, false));
  expect(rows).toEqual(lines.map((line, index) => rows[index] && parsed(line)));
  expect(rows.filter(Boolean).length).toBeGreaterThan(500);
});

function inputOf(lines, chunkBytes) {
  const bytes = new TextEncoder().encode(`${[...Array(1500).fill(lineOf({})), ...lines].join('\n')}\n`);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  return { name: 'rows', chunks: chunks() };
}

const read = (lines, chunkBytes, options = {}) =>
  readInputAsDataset(inputOf(lines, chunkBytes), { wordNgrams: 2, charNgrams: null }, options);

test('plain lines bypass the parser', async () => {
  const rows = [];
  for await (const batch of readRowBatches(inputOf([], 4096), {}, { asFloat32: true })) rows.push(...batch.rows);
  expect([rows[0].features, rows.at(-2).features]).toEqual([{ 1: 1 }, { ids: [1], values: [1] }]);
});

// A file that comes as one piece is all read by the parser.
test.each([{}, { labelSeparator: 'b' }, { foldLabels: true }])(
  'a dataset is the same however its lines were read (%j)',
  async (options) => {
    const lines = VALID.flatMap((line, index) => [
      line,
      PLAIN[index % PLAIN.length],
      lineOf({ labels: `["AbC${index}"]` }),
    ]);
    const [whole, pieces] = await Promise.all([1 << 20, 4096].map((chunkBytes) => read(lines, chunkBytes, options)));
    expect({ ...pieces, rows: { ...pieces.rows } }).toEqual({ ...whole, rows: { ...whole.rows } });
  },
);

test.each([...BROKEN, lineOf({ labels: '[12345678901234567890]' })])('%s is refused on its line', async (line) => {
  await expect(read([line, lineOf({})], 4096)).rejects.toThrow(/rows\D+1501\b/);
});

test('a label that is refused in a plain line is refused on that line', async () => {
  const lines = [...Array(1500).fill('"x"'), '"[\'a"', '"x"'].map(
    (labels) => `{"text":"${'word '.repeat(9)}","labels":${labels}}\n`,
  );
  const chunks = (async function* () {
    for (let at = 0; at < lines.length; at += 400) yield new TextEncoder().encode(lines.slice(at, at + 400).join(''));
  })();
  await expect(readInputAsDataset({ name: 'rows', chunks }, { wordNgrams: 1, charNgrams: null })).rejects.toThrow(
    /rows\D+1501\b.*cut off/,
  );
});
