import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Classifier } from '../../src/classifier/classifier.js';
import { describeFile, readDataset as readBytes } from '../../src/data/index.js';
import { readDataset } from '../../src/node/read-data.js';
import { Random } from '../../src/runtime/random.js';
import { projectPath } from '../support/paths.js';
import { read } from '../support/read.js';

const path = (name) => projectPath(`test/fixtures/parquet/${name}`);
const bytesOf = (name) => readFileSync(path(name));
const contentOf = ({ rows, labelNames, featureKeys }) => ({ rows: { ...rows }, labelNames, featureKeys });

test.each(['snappy', 'gzip', 'zstd'])('%s gives the rows of the same JSON Lines', async (codec) => {
  for (const options of [{}, { labels: 'meta.topic' }, { labels: 'labels', text: 'text,meta.topic' }]) {
    const { rows } = await read(bytesOf('rows.jsonl'), options);
    expect(rows).toHaveLength(60);
    expect((await read(bytesOf(`${codec}.parquet`), options)).rows).toEqual(rows);
    const expected = contentOf(await readDataset(path('rows.jsonl'), options));
    expect(contentOf(await readDataset(path(`${codec}.parquet`), options))).toEqual(expected);
    expect(contentOf(await readBytes(new Blob([bytesOf(`${codec}.parquet`)]), options))).toEqual(expected);
  }
});

test('it trains the same model as JSON Lines', async () => {
  const modelOf = async (name) => (await Classifier.fit(await readDataset(path(name)), { threads: 1 })).toBytes();
  expect(Buffer.compare(await modelOf('zstd.parquet'), await modelOf('rows.jsonl'))).toBe(0);
});

test.each([
  ['label', [['electric'], ['plumbing'], []]],
  ['tags', [['plumbing', 'heating'], [], ['electric']]],
  ['notes.kind', [['heating'], [], []]],
])("Hugging Face's class labels in %s have their names", async (labels, expected) => {
  for (const purpose of [{}, { asFloat32: true }]) {
    const { rows } = await read(bytesOf('class-labels.parquet'), { labels, purpose });
    expect(rows.map((row) => row.labels)).toEqual(expected);
  }
});

test('decimals, long integers, dates and unmarked strings keep their values', async () => {
  expect((await read(bytesOf('types.parquet'), { labels: 'code,day', features: 'price' })).rows).toEqual([
    { labels: ['1152921504606846976', '2024-03-01'], text: 'old', features: { price: 1.25 } },
    { labels: ['7', '2024-03-02'], text: 'writer', features: {} },
  ]);
  await expect(read(bytesOf('types.parquet'), { text: 'picture', labels: 'day' })).rejects.toThrow(/must hold text/);
  expect(await describeFile(bytesOf('gzip.parquet'))).toMatchObject({ format: 'parquet', labels: ['labels'] });
});

test('a bomb, a file that is cut off and a wrong checksum are refused', async () => {
  await expect(readDataset(path('bomb.parquet'))).rejects.toThrow(/unpacks past the limit of 64 MiB or 300 times/);
  const bytes = bytesOf('snappy.parquet');
  await expect(read(bytes.subarray(0, -20))).rejects.toThrow(/Parquet file is damaged or cut off/);
  bytes[bytes.indexOf('radiator', bytes.indexOf('tap'))] ^= 1;
  await expect(read(bytes)).rejects.toThrow(/damaged.*checksum/);
});

test('a mangled file gives rows or a clear error', async () => {
  const random = new Random(1);
  for (let trial = 0; trial < 150; trial++) {
    const bytes = bytesOf(`${['snappy', 'gzip', 'zstd'][trial % 3]}.parquet`);
    for (let edit = 0; edit < 2; edit++) bytes[5 + (random.uint32() % (bytes.length - 5))] = random.uint32();
    const outcome = await read(bytes, { purpose: { asFloat32: trial % 2 === 0 } }).catch((error) => error);
    expect(outcome.name ?? 'InputError', String(outcome.stack)).toBe('InputError');
  }
});
