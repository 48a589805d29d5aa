import { once } from 'node:events';
import { expect, test } from 'vitest';
import { jsonLines, runCli, startCli } from '../support/cli.js';
import { scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
const input = 'a b c d e f\r\namazon\n\n  \n\na b  c d e f g\namazing\namazon';

test.each([[[]], [['--exact']]])('prints pairs by line number, with flags %j', (flags) => {
  const { status, stdout, stderr } = runCli(['similar', scratch('documents.txt', input), '--threshold', 0.8, ...flags]);
  expect([status, stderr]).toEqual([0, '']);
  expect(jsonLines(stdout)).toEqual([
    { a: 1, b: 6, similarity: 0.8 },
    { a: 2, b: 8, similarity: 1 },
  ]);
});

test('reads standard input, in shingles of characters', () => {
  const { stdout } = runCli(['similar', '-', '--threshold', 0.25, '--shingle', 'char:3'], {
    input: 'amazon\namazing\n',
  });
  expect(jsonLines(stdout)).toEqual([{ a: 1, b: 2, similarity: 2 / 7 }]);
  expect(runCli(['similar', '-', '--threshold', 0.5], { input: '' })).toEqual({ status: 0, stdout: '', stderr: '' });
});

test('streams an answer of a billion pairs, and stops when its reader does', async () => {
  const { child, finished } = startCli([
    'similar',
    scratch('same.txt', 'the same line\n'.repeat(50_000)),
    '--threshold',
    0.8,
  ]);
  await once(child.stdout, 'data');
  child.stdout.destroy();
  const { status, stdout, stderr } = await finished;
  expect([status, stderr, stdout.split('\n')[0]]).toEqual([0, '', '{"a":1,"b":2,"similarity":1}']);
});

test.each([
  [['-'], 2, /--threshold/],
  [['-', '--threshold', 0], 2, /above 0/],
  [['-', '--threshold', 1.2], 2, /from 0 to 1/],
  [['-', '--threshold', 0.0001], 2, /too loose for hashing/],
  [['-', '--threshold', 0.5, '--shingle', 'word:0'], 2, /word:N or char:N/],
  [['absent.txt', '--threshold', 0.5], 1, /absent\.txt/],
])('refuses %j', (args, code, message) => {
  const { status, stdout, stderr } = runCli(['similar', ...args], { input });
  expect([status, stdout]).toEqual([code, '']);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
});
