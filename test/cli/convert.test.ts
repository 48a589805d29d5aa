import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { jsonLines, runCli } from '../support/cli.js';
import { projectPath, scratchFolder } from '../support/paths.js';
import { read } from '../support/read.js';

const scratch = scratchFolder();
const fixture = (name) => projectPath(`test/fixtures/inputs/${name}`);
// inputs-in-models.test.ts has the other cases.
const cases = JSON.parse(readFileSync(fixture('cases.json'), 'utf8')).filter(({ rows, fails }) => rows || fails);
const comparable = (row) => ({ ...row, labels: row.labels.toSorted(), text: row.text?.replace(/\s+/g, ' ') });
const convert = (rows, to, ...args) =>
  runCli(['convert', '-', '--to', to, ...args], { input: rows.map((row) => JSON.stringify(row)).join('\n') });
const readBack = (input) => jsonLines(runCli(['convert', '-', '--to', 'jsonl'], { input }).stdout);

function throughCli(file, args) {
  const { status, stdout, stderr } = runCli(['convert', fixture(file), '--to', 'jsonl', ...args]);
  return { status, stderr, rows: jsonLines(stdout) };
}

test.each(cases)('$file $args', async ({ file, args, rows, warns, fails }) => {
  // A process for each would be slow, so only the cases about flags, messages or Node's own gzip get one.
  const result =
    args || warns || fails || file.endsWith('.gz')
      ? throughCli(file, args ?? [])
      : { status: 0, stderr: '', ...(await read(readFileSync(fixture(file)), { name: file })) };
  expect(result.status).toBe(fails ? 1 : 0);
  expect(result.stderr).not.toMatch(/\n\s+at |LSHNET_DEBUG/);
  for (const pattern of fails ?? warns ?? []) expect(result.stderr).toMatch(new RegExp(pattern, 'i'));
  if (rows) expect(result.rows.map(comparable)).toEqual(rows.map(comparable));
});

describe("users' text stays text", () => {
  const rows = [
    { labels: ['New York', 'a\u001b[31m'], text: 'one\ntwo __label__fake \u001b[2J\u009b\u2028 end' },
    { labels: ['b'], text: 'next' },
  ];

  test('in JSON Lines', () => {
    const { stdout } = convert(rows, 'jsonl');
    expect(stdout).toMatch(/^[ -~\n]+$/);
    expect(jsonLines(stdout)).toEqual(rows);
  });

  test('in fastText', () => {
    const { stdout, stderr } = convert(rows, 'fasttext');
    expect(readBack(stdout)).toEqual([
      { labels: ['New_York', 'a_[31m'], text: 'one two _label__fake [2J end' },
      rows[1],
    ]);
    expect(stderr).toMatch(/"New York" as "New_York"/);
    expect(convert([{ labels: ['a b', 'a_b'], text: '' }], 'fasttext')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/line 1.*both/),
    });
  });
});

describe('to XC', () => {
  test('numbers stay as they are, and an empty row stays a row', () => {
    const rows = [
      { labels: [7, 2], features: { 9: 0.1, 3: -2 } },
      { labels: [], features: {} },
    ];
    expect(convert(rows, 'xc')).toEqual({ status: 0, stdout: '2 10 8\n7,2 3:-2 9:0.1\n 0:0\n', stderr: '' });
  });

  test('names are numbered, the same way in a second file', () => {
    const numbering = scratch('numbering.json');
    expect(convert([{ labels: ['x', 'y'], text: 'a b a' }], 'xc', '--numbering', numbering).stdout).toBe(
      '1 2 2\n0,1 0:2 1:1\n',
    );
    expect(readFileSync(numbering, 'utf8')).toBe(readFileSync(fixture('numbering-v1.json'), 'utf8'));
    expect(convert([{ labels: ['z', 'y'], text: 'c b' }], 'xc', '--numbering', numbering).stdout).toBe(
      '1 3 3\n2,1 1:1 2:1\n',
    );
    expect(convert([{ labels: ['x'], text: 'a' }], 'xc').stderr).toMatch(/--numbering/);
  });
});

test.each([
  [[fixture('xc-clean.txt')], 2, /--to/],
  [[fixture('xc-clean.txt'), '--to', 'jsonl', '--text', 'a'], 2, /"text" is for tables/],
  [[fixture('xc-clean.txt'), '--to', 'jsonl', '--encoding', 'klingon'], 2, /encoding.*klingon/],
  [[fixture('xc-clean.txt'), '--to', 'fasttext'], 1, /line 2: fastText files hold text alone/],
  [[fixture('absent.txt'), '--to', 'jsonl'], 1, /absent.txt: no such file/],
  [[fixture(''), '--to', 'jsonl'], 1, /is a folder/],
])('refuses %j', (args, status, message) => {
  expect(runCli(['convert', ...args])).toEqual({ status, stdout: '', stderr: expect.stringMatching(message) });
});
