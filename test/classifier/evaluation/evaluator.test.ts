import { expect, test } from 'vitest';
import { Evaluator } from '../../../src/classifier/evaluation/evaluator.js';

// The expected figures are those of bench/python/reference_metrics.py: napkinXC 0.7.2 and scikit-learn.
test("psp is napkinXC's, and F1 is scikit-learn's", () => {
  const labels = [...'abcdef'];
  const idsOf = (names) => [...names].map((name) => labels.indexOf(name));
  const evaluator = new Evaluator([1, 3, 5], {
    labels,
    nameOf: () => undefined,
    trainingCounts: [5, 2, 1, 1],
    trainingRows: 7,
  });
  for (const [ranked, decided, truth] of [
    ['bcad', 'bc', 'ab'],
    ['abdc', '', 'c'],
    ['dabc', 'da', 'eda'],
  ])
    evaluator.add(idsOf(ranked), idsOf(decided), Uint32Array.from(idsOf(truth)));
  const { psp, microF1, macroF1, perLabel } = evaluator.finish(true);
  const expected = [0.6235850863375764, 0.6200027144616642, 0.7961158998430293, 0.6, 0.5333333333333333];
  expect([...Object.values(psp), microF1, macroF1]).toEqual(expected.map((value) => expect.closeTo(value, 12)));
  expect(perLabel.map(({ label }) => label)).toEqual([...'abcde']);
  expect(perLabel[0]).toEqual({
    label: 'a',
    trainingRows: 5,
    rows: 2,
    decided: 1,
    right: 1,
    precision: 1,
    recall: 0.5,
    f1: 2 / 3,
  });
});
