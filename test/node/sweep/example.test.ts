import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { families } from '../../../examples/research/plugins.js';
import { Journal } from '../../../src/node/sweep/journal.js';
import { planRuns } from '../../../src/node/sweep/plan.js';
import { performRun } from '../../../src/node/sweep/runner.js';
import { readSweep } from '../../../src/node/sweep/sweep-file.js';
import { projectPath, scratchFolder } from '../../support/paths.js';
import { sweepWriter } from './support.js';

const scratch = scratchFolder(),
  sweepFile = sweepWriter(scratch);

test('the new family keeps its collision law', () => {
  const family = families.coordinateSigns(8),
    functions = family.draw(4000, 1);
  const vectors = [Float32Array.of(1, 1, 1, 1, -1, -1, -1, -1), Float32Array.of(2, -1, 3, 1, -2, 1, -1, -1)];
  const [first, second] = vectors.map((vector) => {
    const values = new Uint32Array(4000);
    functions.hash(vector, values);
    return values;
  });
  expect(family.collisionProbability(family.distance(...vectors))).toBe(0.75);
  expect(first.filter((value, at) => value === second[at]).length / 4000).toBeCloseTo(0.75, 1);
});

test('the example trains with each new part', () => {
  const args = ['--import', 'tsx', 'examples/research/compare.ts', scratch('train.txt'), scratch('score.txt')];
  const { stdout } = spawnSync(process.execPath, args, { cwd: projectPath(), encoding: 'utf8' });
  const precisions = [...stdout.matchAll(/P@1 (\S+)/g)].map((match) => Number(match[1]));
  expect(precisions).toHaveLength(4);
  expect(Math.min(...precisions)).toBeGreaterThan(0.9);
});

test("each part that the example's sweep file names changes the run", async () => {
  const { options, grid } = JSON.parse(readFileSync(projectPath('examples/research/sweep.json'), 'utf8'));
  const plugins = projectPath('examples/research/plugins.ts');
  const sweep = await readSweep(sweepFile('example', { options, grid, plugins, seeds: 1 }));
  const journal = new Journal(scratch('example.runs.jsonl')),
    losses = new Set();
  for (const run of await planRuns(sweep))
    losses.add((await performRun(run, sweep.parts, journal, 1)).result.report.history[1].loss);
  // Of its seven settings, two spell the built-in sampler.
  expect(losses.size).toBe(6);
});
