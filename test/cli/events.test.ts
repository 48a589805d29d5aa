import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();

/** Each user walks on from an item of their own. */
const walks = (steps) =>
  Array.from({ length: 120 * steps }, (_, at) => {
    const [user, step] = [at % 120, Math.floor(at / 120)];
    return `u${user},i${(7 * user + step) % 60},${1700000000 + step}\n`;
  });

test('train, predict and test take a table of events', () => {
  const run = (...args) => runCli([...args, '--threads', 1], { cwd: scratch() });
  scratch('train.csv', `user,item,time\n${walks(6).reverse().join('')}`);
  scratch('test.csv', `user,item,time\n${walks(7).join('')}`);
  expect(run('train', 'train.csv', '--out', 'model').stderr).toContain('give --events USER,ITEM,TIME');
  expect(run('train', 'train.csv', '--events', 'user,item,time', '--out', 'model').status).toBe(0);

  const lines = run('predict', 'model', 'test.csv', '--top', 1, '--keep', 'user').stdout.trimEnd().split('\n');
  expect(lines).toHaveLength(121);
  expect(lines.slice(0, 3).map((line) => line.split(',', 2).join())).toEqual([
    expect.stringMatching(/^user,/),
    'u0,i7',
    'u1,i14',
  ]);

  const { rows, hits, popularity } = JSON.parse(run('test', 'model', 'test.csv', '--json').stdout);
  expect(rows).toBe(120);
  expect(hits[1]).toBeGreaterThan(0.9);
  expect(popularity.hits[10]).toBeCloseTo(10 / 54, 1);
});
