import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { Classifier, lshSampler } from 'lshnet';
import { winnerTakeAll } from 'lshnet/lsh';
import { readDataset } from 'lshnet/node';
import { expect, test } from 'vitest';
import { jsonLines, runCli } from '../../support/cli.js';
import { scratchFolder } from '../../support/paths.js';
import { sweepWriter } from './support.js';

const scratch = scratchFolder(),
  sweepFile = sweepWriter(scratch);
const sweep = (path, ...flags) => runCli(['sweep', path, '--threads', 1, ...flags]);
const resultsOf = (name) =>
  jsonLines(readFileSync(scratch(`${name}.runs.jsonl`), 'utf8')).filter(({ result }) => result);

scratch(
  'faults.mjs',
  `
  const failing = (fail) => ({ name: 'failing', tailWeight: () => 1, attach: () => ({ pick: fail }) });
  export const samplers = {
    throws: failing(() => { throw new Error('no luck'); }),
    dies: failing(() => process.kill(process.pid, 'SIGKILL')),
  };`,
);

test('a run is the fit that its settings spell', async () => {
  const grid = { family: 'winnerTakeAll', hashesPerTable: 2, tableCount: 3, picks: 5, rehash: 7, dropout: 0.1 };
  const { status, stdout } = sweep(sweepFile('same', { seeds: [9], grid }), '--json');
  const sampler = lshSampler({
    family: winnerTakeAll({ dimensions: 16 }),
    hashesPerTable: 2,
    tableCount: 3,
    picks: () => 5,
    rehash: (step) => (step % 7 ? 'none' : 'all'),
  });
  const options = {
    hidden: 16,
    epochs: 2,
    active: 12,
    links: false,
    recall: 1,
    dropout: 0.1,
    seed: 9,
    threads: 1,
    sampler,
  };
  const classifier = await Classifier.fit(await readDataset(scratch('train.txt')), options);
  expect(status).toBe(0);
  const untimed = ({ history }) => history.map(({ trainingSeconds, ...record }) => record);
  expect(untimed(resultsOf('same')[0].result.report)).toEqual(untimed(classifier.report));
  expect(jsonLines(stdout)[0].precisionAt1.mean).toBe(
    classifier.evaluate(await readDataset(scratch('score.txt'))).precision[1],
  );
});

test('sweeps hidden layers, and plots the neurons that were never retrieved', () => {
  const { status } = sweep(sweepFile('layered', { seeds: 1, grid: { layers: ['none', '256:0.1'] } }));
  expect([status, resultsOf('layered').map(({ result }) => result.report.layers)]).toEqual([
    0,
    [undefined, [{ units: 256, active: 0.1 }]],
  ]);
  expect(readFileSync(scratch('layered.html'), 'utf8')).toContain('hidden neurons never retrieved');
});

test('resumes: does only what is new, even after a line was cut off', () => {
  sweep(sweepFile('grown', { grid: { sampler: ['uniform'] } }));
  appendFileSync(scratch('grown.runs.jsonl'), '{"settings":{"sam');
  const path = sweepFile('grown', { grid: { sampler: ['uniform', 'exact'] } });
  const { stderr, stdout } = sweep(path, '--json');
  expect(stderr).toContain('4 runs, 2 done already');
  expect(stderr).toContain('1 damaged line');
  expect(stderr.match(/^\[.*$/gm)).toEqual([
    expect.stringMatching(/exact, seed 1/),
    expect.stringMatching(/exact, seed 2/),
  ]);
  const [uniform, exact] = jsonLines(stdout);
  expect(exact.recall.mean).toBeGreaterThan(uniform.recall.mean);
  expect(sweep(path, '--dry-run')).toMatchObject({ status: 0, stdout: '' });
});

test('a run that throws loses no other, and stands in the report', () => {
  const { status, stdout, stderr } = sweep(
    sweepFile('thrown', { plugins: 'faults.mjs', grid: { sampler: ['throws', 'lsh'] } }),
    '--json',
  );
  expect(status).toBe(1);
  expect(stderr).toContain('2 of 4 runs failed');
  expect(jsonLines(stdout)).toMatchObject([
    { seeds: 0, failures: [{ seed: 1, error: 'no luck' }, { seed: 2 }] },
    { seeds: 2, failures: [] },
  ]);
  expect(readFileSync(scratch('thrown.html'), 'utf8')).toContain('Failed: sampler throws, seed 1: no luck');
});

test('a run that kills the process loses no other, and goes last next time', () => {
  const path = sweepFile('killed', { seeds: 1, plugins: 'faults.mjs', grid: { sampler: ['uniform', 'dies', 'lsh'] } });
  expect(sweep(path).status).toBe(null);
  sweep(path);
  expect(resultsOf('killed').map(({ settings }) => settings.sampler)).toEqual(['uniform', 'lsh']);
  expect(readFileSync(scratch('killed.html'), 'utf8')).toContain('2 of 3 runs done');
});

test('a fault in the last setting stops the first run', () => {
  const { status, stderr } = sweep(sweepFile('late', { grid: { picks: [2, 500] } }));
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: .*late.json: with .*picks 500: picks must be .*\n$/);
  expect(['late.html', 'late.runs.jsonl'].filter((name) => existsSync(scratch(name)))).toEqual([]);
});

test('overwrites no input, and adds to no file but its own', () => {
  const path = sweepFile('careful', {}),
    other = scratch('other.jsonl', '{"text": "mine"}\n');
  expect(sweep(path, '--out', scratch('train.txt')).stderr).toContain('--out would overwrite the training file');
  expect(sweep(path, '--runs', other).stderr).toContain('does not hold the runs of a sweep');
  expect(readFileSync(other, 'utf8')).toBe('{"text": "mine"}\n');
});
