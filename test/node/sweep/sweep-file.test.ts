import { expect, test } from 'vitest';
import { distinctSettings } from '../../../src/node/sweep/grid.js';
import { Journal } from '../../../src/node/sweep/journal.js';
import { planRuns } from '../../../src/node/sweep/plan.js';
import { spreadOf, summarize } from '../../../src/node/sweep/summary.js';
import { rowCountOf } from '../../../src/node/sweep/sweep-data.js';
import { readSweep } from '../../../src/node/sweep/sweep-file.js';
import { InputError } from '../../../src/runtime/errors.js';
import { projectPath, scratchFolder } from '../../support/paths.js';
import { sweepWriter } from './support.js';

const scratch = scratchFolder(),
  sweepFile = sweepWriter(scratch);
const plan = async (fields) => planRuns(await readSweep(sweepFile('sweep', fields)));
const upTo = (count) => Array.from({ length: count }, (_, place) => place + 1);

scratch('vectors.txt', '1 0:1\n2 1:1\n');
scratch('empty.mjs', 'export const other = 1;');
scratch('clash.mjs', 'export const schedules = { never: () => "all" };');
scratch('shapeless.mjs', 'export const samplers = { mine: {} };');

test.each([
  [{ version: 2 }, 'reads version 1, got 2'],
  [{ seed: 1 }, 'no option "seed"'],
  [{ train: undefined }, 'needs train'],
  [{ train: 'absent.txt' }, 'no such file'],
  [{ score: 'vectors.txt' }, 'has sparse input, but the training rows have text input'],
  [
    { train: 'vectors.txt', score: 'vectors.txt', grid: { text: { wordNgrams: 1, charNgrams: null } } },
    'holds no text',
  ],
  [{ read: { format: 'xls' } }, 'format must be one of'],
  [{ seeds: 0 }, 'seeds must be a positive integer'],
  [{ seeds: [1, 1] }, 'seeds has 1 twice'],
  [{ seeds: [-1] }, 'a seed must be'],
  [{ grid: undefined }, 'needs a grid'],
  [{ grid: [] }, 'grid has no values'],
  [{ grid: 'all' }, 'a grid must be an object'],
  [{ grid: { hiden: [8] } }, 'no option "hiden"'],
  [{ grid: { hidden: [] } }, 'hidden has no values'],
  [{ grid: { hidden: [8, '16'] } }, 'hidden must be a positive integer'],
  [{ grid: { links: ['no'] } }, 'links must be true or false'],
  [{ grid: { text: [{ wordNgrams: 1 }] } }, 'charNgrams must be'],
  [{ grid: { sampler: ['lsh', 'constructor'] } }, 'sampler must be one of lsh, frequency, uniform, exact'],
  [{ grid: { family: 'minHash' } }, 'family must be one of'],
  [{ grid: { rehash: [10, 0] } }, 'rehash must be a positive integer'],
  [{ grid: { sampler: 'uniform', tableCount: [2, 4] } }, 'tableCount would change no run'],
  [{ grid: { dense: true } }, 'active would change no run'],
  [{ grid: { picks: [2, 12] } }, 'picks must be an integer of at least 0, at most 11'],
  [{ grid: { hashesPerTable: [4, 20], tableCount: [2, 200] } }, 'tableCount must be a positive integer, at most'],
  [{ grid: { hidden: upTo(200), epochs: upTo(200) } }, 'the limit is 10000'],
  [{ plugins: 'absent.mjs' }, 'no such file'],
  [{ plugins: 'empty.mjs' }, 'exports none of'],
  [{ plugins: 'clash.mjs' }, 'has the name of a built-in one'],
  [{ plugins: 'shapeless.mjs' }, 'samplers.mine must be a Sampler'],
])('refuses a bad sweep file (%#)', async (fields, message) => {
  const error = await plan(fields).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(message);
});

test('names a file that is not JSON, and reads one with a byte-order mark', async () => {
  await expect(readSweep(scratch('broken.json', '{"train": '))).rejects.toThrow(/broken.json is not JSON/);
  expect((await readSweep(scratch('marked.json', '\ufeff{"train": "train.txt",\r\n"grid": {}}'))).seeds).toEqual([
    1, 2, 3,
  ]);
});

test('runs a setting once, however many cells it stands for', async () => {
  const grid = [
    { sampler: ['lsh', 'uniform'], tableCount: [2, null] },
    { dense: [true], sampler: null },
    { sampler: 'uniform' },
  ];
  const { grids } = await readSweep(sweepFile('merged', { options: {}, grid }));
  expect(grids[0].cells).toHaveLength(4);
  expect(distinctSettings(grids)).toEqual([
    { sampler: 'lsh', tableCount: 2 },
    { sampler: 'lsh' },
    { sampler: 'uniform' },
    { dense: true },
  ]);
});

test('without a score file, holds out the same tenth of the rows for every seed', async () => {
  const [first, second] = await plan({ score: undefined });
  expect(rowCountOf(first.data.train) + rowCountOf(first.data.score)).toBe(600);
  expect(Math.abs(rowCountOf(first.data.score) - 60)).toBeLessThan(25);
  expect(second.data.score).toEqual(first.data.score);
});

test('a run is tied to its rows, and to the plugin only if it uses one', async () => {
  const inputsWith = async (plugin, score = 'score.txt') => {
    scratch('edited.mjs', `export const schedules = { mine: () => "${plugin}" };`);
    return (await plan({ score, plugins: 'edited.mjs', seeds: 1, grid: { rehash: ['never', 'mine'] } })).map(
      ({ inputs }) => inputs,
    );
  };
  const before = await inputsWith('all'),
    edited = await inputsWith('moved'),
    rescored = await inputsWith('all', 'train.txt');
  expect(edited.map((inputs, place) => inputs === before[place])).toEqual([true, false]);
  expect(rescored.map((inputs, place) => inputs === before[place])).toEqual([false, false]);
});

test('an error bar is the sample standard deviation', () => {
  expect([[], [3], [1, 3, 5]].map(spreadOf)).toEqual([null, { mean: 3, deviation: null }, { mean: 3, deviation: 2 }]);
});

test.each([1, 2])('reads a runs file of version %i, and refuses a newer one', (version) => {
  const journal = new Journal(projectPath(`test/fixtures/sweep-v${version}.runs.jsonl`)),
    settings = { sampler: 'lsh' };
  expect(journal.hasFirstDefaults).toBe(version === 1);
  const { figures, failures } = summarize(
    [1, 2, 3].map((seed) => ({ settings, seed, inputs: 'fixture' })),
    journal,
  )(settings);
  expect(figures.precisionAt1).toEqual({ mean: 0.75, deviation: null });
  expect(figures.recall.mean).toBe(0.5);
  expect(failures).toEqual([{ seed: 2, error: 'training diverged' }]);
  expect(() => new Journal(scratch('new.jsonl', '{"kind":"lshnet sweep runs","version":3}\n'))).toThrow(
    'has version 3',
  );
});
