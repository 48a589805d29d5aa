import fs, { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { buildDataset } from '../../../src/data/dataset.js';
import { topicRows } from '../../support/tasks.js';
import { denseRows, digestOf, fit, sparseRows, WORDS } from '../support.js';

/** Another copy of the library, in which a few rows pass the budget. */
vi.resetModules();
vi.doMock('../../../src/data/budget.js', () => ({ MAX_HELD_ITEMS: 400 }));
const { Classifier: Spilling } = await import('../../../src/classifier/classifier.js');
const { buildDataset: buildOnDisk, partsOf } = await import('../../../src/data/dataset.js');
const fitOnDisk = (rows, options = {}) => Spilling.fit(rows, { hidden: 32, threads: 1, ...options });

const texts = topicRows(20, 500).map((row, place) => ({ ...row, text: `${row.text} rare${place % 97}` }));
let folder: string;
let opened: ReturnType<typeof vi.spyOn>;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'rows-on-disk-'));
  for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, folder);
  opened = vi.spyOn(fs, 'openSync');
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  rmSync(folder, { recursive: true });
});

/** From now on the disk takes only so many more bytes. */
function fillDiskAfter(bytes: number): void {
  const write = fs.writeSync;
  vi.spyOn(fs, 'writeSync').mockImplementation((descriptor, data, offset, length, position) => {
    if ((bytes -= length) < 0) throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    return write(descriptor, data, offset, length, position);
  });
}

test.each([
  ['text', texts],
  ['sparse', sparseRows(20, 2500)],
  ['dense', denseRows(400)],
  ['mixed', texts.map((row, place) => ({ ...row, features: { price: place % 20, size: 1 + (place % 7) } }))],
])('%s rows give the same model from disk, and leave no name behind', async (_, rows) => {
  const names: string[] = [];
  const onDisk = await fitOnDisk(rows, { epochs: 2, onProgress: () => names.push(...readdirSync(folder)) });
  expect(opened).toHaveBeenCalledWith(expect.stringContaining(folder), 'wx+', 0o600);
  expect(names).toEqual([]);
  expect(digestOf(onDisk)).toBe(digestOf(await fit(rows, { epochs: 2 })));
});

test.each(['ends', 'is aborted', 'is refused'])('a run that %s closes its files', async (how) => {
  const closed = vi.spyOn(fs, 'closeSync');
  const controller = new AbortController();
  const options = {
    ends: {},
    'is aborted': { signal: controller.signal, onProgress: () => controller.abort() },
    'is refused': { validation: [{ text: 'no label', labels: [] }] },
  }[how];
  const failure = await fitOnDisk(texts, { epochs: 1, ...options }).then(
    () => undefined,
    (error) => error,
  );
  expect(failure === undefined).toBe(how === 'ends');
  const files = opened.mock.calls.filter(([, flags]) => flags === 'wx+');
  expect(files.length).toBeGreaterThan(2);
  expect(closed.mock.calls.length).toBeGreaterThanOrEqual(files.length);
});

test('going on from a model, which numbers the features in the file again, gives the same model too', async () => {
  const from = await fit(texts.slice(0, 40), { epochs: 1 });
  const onDisk = await fitOnDisk(texts, { epochs: 1, from: Spilling.fromBytes(from.toBytes(), { threads: 1 }) });
  expect(digestOf(onDisk)).toBe(digestOf(await fit(texts, { epochs: 1, from })));
});

test('a dataset on disk shows the same arrays, and what a caller changes in them counts', () => {
  const rows = sparseRows(20, 2500);
  const dataset = buildOnDisk(rows, WORDS);
  expect(ArrayBuffer.isView(partsOf(dataset).given.featureIds)).toBe(false);
  expect(structuredClone(dataset)).toEqual(structuredClone(buildDataset(rows, WORDS)));
  dataset.rows.featureValues[0] = 9;
  expect(partsOf(dataset).given.featureValues.subarray(0, 1)[0]).toBe(9);
});

test.each([
  ['text', texts],
  ['sparse', sparseRows(20, 1000)],
])('a checkpoint of %s rows in memory resumes on rows from disk', async (_, rows) => {
  let resume: Uint8Array | undefined;
  const checkpoint = { everySeconds: 0, save: (chunks) => void (resume ??= Buffer.concat(chunks)) };
  const whole = await fit(rows, { epochs: 2, checkpoint });
  expect(digestOf(await fitOnDisk(rows, { epochs: 2, resume }))).toBe(digestOf(whole));
});

test.each([
  ['is missing', () => vi.stubEnv('TMPDIR', join(folder, 'missing'))],
  ['fills up', () => fillDiskAfter(20_000)],
])('where the temporary folder %s, the rows stay in memory', async (_, spoil) => {
  const rows = sparseRows(20, 2500);
  spoil();
  expect(digestOf(await fitOnDisk(rows, { epochs: 1 }))).toBe(digestOf(await fit(rows, { epochs: 1 })));
});

test('rows that fit neither on disk nor in memory are refused before the first epoch', async () => {
  fillDiskAfter(0);
  vi.spyOn(process, 'constrainedMemory').mockReturnValue(2 ** 20);
  const onProgress = vi.fn();
  await expect(fitOnDisk(texts, { onProgress })).rejects.toThrow(
    /neither on disk nor in memory.*needs at least 1 MB.*no space left.*TMPDIR/,
  );
  expect(onProgress).not.toHaveBeenCalled();
});
