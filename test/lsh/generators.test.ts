import { expect, test } from 'vitest';
import { duplicateClusters, exactJaccardPairs, LshIndex, minHash, similarPairs, withFeatures } from 'lshnet/lsh';

function* words(text) {
  yield* text.split(' ');
}

test('a generator is a set in every method of an index', () => {
  const index = new LshIndex(minHash(), { threshold: 0.5 }).add('first', words('x y')).add('other', words('p q'));
  index.update('first', words('a b c')).add('none', [].values());
  const found = { id: 'first', distance: 0.25, similarity: 0.75 };
  expect(index.within(words('a b c d'))).toEqual([found]);
  expect(index.nearest(words('a b c d'), 1)).toEqual([found]);
  expect(index.nearNeighbor(words('a b c d'), { approximation: 1 })).toEqual(found);
  expect(index.candidates(words('a b c d'))).toEqual(['first']);
  expect(LshIndex.fromBytes(index.toBytes(), minHash()).get('first')).toEqual(['a', 'b', 'c']);
});

test('and in joins, and as the features of an item', () => {
  const texts = ['a b c', 'p q', 'a b c d'];
  const [options, pair] = [{ threshold: 0.5 }, { a: 0, b: 2, distance: 0.25, similarity: 0.75 }];
  expect([...similarPairs(minHash(), texts.map(words), options)]).toEqual([pair]);
  expect([...exactJaccardPairs(texts.map(words), options)]).toEqual([pair]);
  expect([...similarPairs(withFeatures(minHash(), words), texts, options)]).toEqual([pair]);
  expect(duplicateClusters(minHash(), texts.map(words), options)).toEqual([[0, 2]]);
});
