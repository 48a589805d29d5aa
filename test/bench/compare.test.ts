import { expect, test } from 'vitest';
import { matchTime } from '../../bench/compare/equal-time.js';
import { Runs } from '../../bench/compare/runs.js';
import { ndcgOf, precisionOf } from '../../bench/compare/score.js';
import { targetsOf } from '../../bench/compare/targets.js';
import { withWordsShuffled } from '../../bench/compare/tenfold.js';
import { Random } from '../../src/runtime/random.js';
import { scratchFolder } from '../support/paths.js';
import { topicRows } from '../support/tasks.js';

const scratch = scratchFolder();

test('rows without labels, short answers and repeated answers count against the tool', () => {
  const rankings = [[1, 1, 2], ['7'], [3]];
  const truth = [['1', '2'], [], ['4']];
  expect(precisionOf(rankings, truth)).toEqual({ 1: 1 / 3, 3: 2 / 9, 5: 2 / 15 });
  expect(ndcgOf(rankings, truth)).toBeCloseTo(1.5 / (1 + 1 / Math.log2(3)) / 3, 12);
  expect(ndcgOf([[...'abcde']], [[...'abcdefg']])).toBe(1);
  expect(() => precisionOf([[1]], [['1'], ['2']])).toThrow('1 answers for 2 rows');
});

test('a run replaces only its own, whoever stored the others, and a dry one none', () => {
  const open = (dry = false) => new Runs(dry, scratch('runs.jsonl'));
  const [first, second] = [open(), open()];
  first.put('finna', 'lshnet', { seconds: 9 });
  second.put('finna', 'pecos', { seconds: 6 });
  first.put('finna', 'lshnet', { seconds: 3, rowsASecond: 1 });
  open(true).put('finna', 'pecos', { seconds: 60 });
  expect(open().get('finna', 'pecos')).toMatchObject({ seconds: 6, date: expect.stringMatching(/^\d{4}-/) });
  expect(targetsOf(open())[0]).toMatchObject({ what: "finna: time, against PECOS's", measured: '0.5×', met: false });
});

test.each([6, 15, 40])('the active neurons are found that take %d seconds', async (goal) => {
  const attempt = async (active) => ({ active, seconds: 5 + active / 50 });
  const { seconds } = await matchTime(goal, await attempt(256), 10_000, attempt);
  expect(Math.abs(seconds / goal - 1)).toBeLessThan(0.05);
});

test('shuffling moves words only between the rows of one label', () => {
  const rows = topicRows(3, 30);
  const shuffled = withWordsShuffled(rows, new Random(1));
  const words = (some) => some.flatMap(({ labels, text }) => text.split(' ').map((word) => labels + word)).sort();
  expect(words(shuffled)).toEqual(words(rows));
  expect(shuffled.filter(({ text }, row) => text === rows[row].text)).toEqual([]);
});
