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

const [fox, hen] = ['the quick brown fox jumps', 'a slow red hen walks'];
const similar = (name, contents, ...flags) =>
  runCli(['similar', scratch(name, contents), '--threshold', 0.8, ...flags]);
const records = [fox, hen, fox].map((body, id) => ({
  id,
  source: 'the same long note in every single row '.repeat(9),
  body,
}));
const json = (rows, indent?) => `${JSON.stringify(rows, null, indent)}\n`;

test.each([
  ['rows.jsonl', (rows) => rows.map((row) => `${JSON.stringify(row)}\r\n\r\n`).join(''), [1, 5]],
  [
    'rows.csv',
    (rows) => `id,source,body\r\n${rows.map((row) => `${row.id},"${row.source}\nmore",${row.body}\r\n`).join('')}`,
    [2, 6],
  ],
  ['line.json', (rows) => json(rows), [1, 3]],
  ['pretty.json', (rows) => json(rows, 2), [2, 12]],
  ['wrapped.json', (rows) => json({ tags: ['[', '"]'], data: rows }, 1), [1, 3]],
])('compares the text of %s, and writes it back without the copies', (name, write, [a, b]) => {
  expect(jsonLines(similar(name, write(records), '--text', 'body').stdout)).toEqual([{ a, b, similarity: 1 }]);
  const unique = similar(name, write(records), '--text', 'body', '--unique').stdout;
  expect(unique.trimEnd()).toBe(write(records.slice(0, 2)).trimEnd());
});

test.each([[[]], [['--exact']]])('clusters, folds, and finds words without spaces, with flags %j', (flags) => {
  const chinese = '今天天气很好我们一起去公园散步然后回家吃饭';
  const text = [fox, chinese, '', 'The QUICK, brown fox — jumps!', `${chinese}吧`, fox, '', hen].join('\n');
  expect(jsonLines(similar('mixed.txt', text, '--clusters', ...flags).stdout)).toEqual([
    [1, 6],
    [2, 5],
  ]);
  expect(similar('mixed.txt', text, '--unique', '--fold', ...flags).stdout).toBe(
    [fox, chinese, '', '', hen].join('\n'),
  );
});

test('plain lines are compared whole, with their commas and white space', () => {
  const { stdout } = runCli(['similar', '-', '--threshold', 0.5, '--shingle', 'char:1'], { input: 'a,b \na,b\n' });
  expect(jsonLines(stdout)).toEqual([{ a: 1, b: 2, similarity: 0.75 }]);
});
