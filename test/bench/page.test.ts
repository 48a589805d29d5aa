import { expect, test } from 'vitest';
import { times } from '../../bench/harness/format.js';
import { renderResult } from '../../bench/harness/markdown.js';
import { citeCommits, fillTemplate, renderPage, renderReadme } from '../../bench/harness/page.js';
import { storedResults } from '../../bench/harness/results.js';
import { atLeast } from '../../bench/harness/suite.js';

const columns = ['tool', 'units', 'time'];
const speed = {
  suite: 'speed',
  title: 'Speed',
  date: '2020-01-02',
  stamps: [{ commit: 'abc1234', source: { src: '0123456789' } }],
  processor: 'Z80',
  versions: { Node: '20' },
  method: 'How.',
  targets: [atLeast('gain', 2, 3, times)],
  tables: [
    {
      title: 'Warm',
      columns,
      rows: [
        ['a', 1000, '1 s'],
        ['a', 2000, '2 s'],
        ['b | c', 1000, '3 s'],
      ],
    },
    { title: 'Cold', columns, rows: [['a', 1000, '4 s']] },
  ],
};
const fill = (path) => fillTemplate(`{{${path}}}`, [speed]);

test('a placeholder names a table, a cell, or the figure of a target', () => {
  expect(fill('speed')).toContain('| b \\| c | 1,000 | 3 s |');
  expect(fill('speed | Cold')).toBe('| tool | units | time |\n| --- | --- | --- |\n| a | 1,000 | 4 s |');
  expect(['speed | gain', 'speed | a, 2,000 | time', 'speed | Cold | a | time'].map(fill)).toEqual([
    '2×',
    '2 s',
    '4 s',
  ]);
});

test.each(['size', 'speed | loss', 'speed | a | time', 'speed | Cold | a | size'])('{{%s}} is refused', (path) => {
  expect(() => fill(path)).toThrow(/must match one/);
});

test('a stored result shows a miss, the processor and the command', () => {
  expect(renderResult(speed)).toContain('| gain | ≥ 3× | 2× | **missed** |');
  expect(renderResult(speed)).toContain('`npm run bench -- speed`, 2020-01-02, at abc1234. Z80; Node 20.');
});

test('a cited suite names its commit, and is flagged if the code has changed since', () => {
  const peer = { suite: 'peer', stamps: [{ commit: 'def5678' }] };
  expect(citeCommits('`speed`, `peer`, `lsh`', [speed, peer])).toBe('`speed` at abc1234†, `peer` at def5678, `lsh`');
});

test('every figure of the page and the README is stored', () => {
  expect(renderPage(storedResults())).not.toMatch(/\{\{|undefined|NaN/);
  expect(renderReadme(storedResults())).not.toMatch(/\{\{|undefined|NaN/);
});
