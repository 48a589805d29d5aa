import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { projectPath } from '../support/paths.js';

const run = (name) =>
  execFileSync(process.execPath, ['--import', 'tsx', `examples/lsh/${name}.ts`], {
    cwd: projectPath(),
    encoding: 'utf8',
  });

test.each([
  ['query-correction', /top five for (\d+) of (\d+)/, (hits, trials) => hits > 0.9 * trials],
  ['near-duplicates', /found (\d+) of (\d+) pairs/, (found, all) => all > 100 && found >= 0.97 * all],
  [
    'news-stories',
    /Word shingles matched (\d+).*\nStop-word shingles matched (\d+)/,
    (plain, stopped) => plain < 30 && stopped > 270,
  ],
  [
    'entity-resolution',
    /Distance 2: .* estimated (\d+)% false, in truth (\d+)%/,
    (estimate, truth) => Math.abs(estimate - truth) < 5,
  ],
  ['fingerprints', /for (\d+) of 500.*\nSo were ([\d.]+)%/, (found, strangers) => found > 475 && strangers < 8],
  ['recommendation', /(\d+) times from similar users, and (\d+)/, (similar, random) => similar > 1.5 * random],
  ['audio-clips', /track of (\d+) of (\d+)/, (named, trials) => named >= 0.9 * trials],
])('the %s example does what it says', (name, pattern, holds) => {
  const output = run(name);
  expect(output).toMatch(pattern);
  expect(holds(...output.match(pattern).slice(1).map(Number)), output).toBe(true);
});

test('the figure in the docs is what its script draws', () => {
  expect(run('draw-s-curve')).toBe(readFileSync(projectPath('docs/s-curve.svg'), 'utf8'));
});
