import { expect, test } from 'vitest';
import { LabelNames } from '../../../src/classifier/model/label-names.js';
import { packNames } from '../../../src/classifier/model/packed-names.js';

test('names come back whole, one by one and all together', () => {
  const long = 'http://example.org/subjects/'.repeat(12);
  const names = [
    'é',
    'è',
    '\uFEFFa',
    'a',
    'ab',
    'a ',
    '猫',
    '猬',
    'x'.repeat(15),
    'x'.repeat(30),
    ...Array.from({ length: 40 }, (_, id) => long + id),
  ];
  const packed = packNames(LabelNames.from(names));
  expect(packed.all()).toEqual(names);
  expect(names.map((_, id) => packed.at(id))).toEqual(names);
  expect(packed.bytes.length).toBeLessThan(5 * long.length);
});
