import fc from 'fast-check';
import { expect, test } from 'vitest';
import { characterShingles, hashedShingles, jaccard, stopWordShingles, TfIdf, wordShingles } from 'lshnet/lsh';

test('shingles of characters and of words', () => {
  expect([...characterShingles('abcab', 2)]).toEqual(['ab', 'bc', 'ca']);
  expect([...characterShingles('😀😁😂', 2)]).toEqual(['😀😁', '😁😂']);
  expect([...wordShingles(' to be\tor  not ', 3)]).toEqual(['to be or', 'be or not']);
  expect([...wordShingles('too short', 3)]).toEqual(['too short']);
  expect(wordShingles(' ', 3).size).toBe(0);
  expect(() => wordShingles('a', 0)).toThrow(/size must be a positive integer/);
});

test('stop-word shingles come from prose, not from slogans', () => {
  expect(stopWordShingles('Order today. Free delivery').size).toBe(0);
  expect([...stopWordShingles('The river rose for three days')]).toEqual(['The river rose', 'for three days']);
  expect([...stopWordShingles('le chat dort ici', ['le'])]).toEqual(['le chat dort']);
});

test('hashed shingles give the similarity of the shingles themselves', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b', 'A', ' ', '\u00a0', '\t', '\0', 'é', '😀'), maxLength: 16 });
  fc.assert(
    fc.property(text, text, fc.integer({ min: 1, max: 4 }), (a, b, size) => {
      for (const [unit, shingles] of [
        ['word', wordShingles],
        ['char', characterShingles],
      ]) {
        const hashed = hashedShingles(a, { unit, size });
        expect(hashed.length).toBe(shingles(a, size).size);
        expect(jaccard(hashed, hashedShingles(b, { unit, size }))).toBe(jaccard(shingles(a, size), shingles(b, size)));
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('half a million shingles keep apart, which 32 bits would not do', () => {
  const text = Array.from({ length: 500_000 }, (_, at) => `w${at}`).join(' ');
  expect(hashedShingles(text, { unit: 'word', size: 1 }).length).toBe(500_000);
});

test('tf-idf weighs by count and rarity, at unit length', () => {
  const tfIdf = new TfIdf([['a', 'b'], ['b'], ['b'], ['c'], ['c'], ['c'], ['c'], ['c']]);
  expect([tfIdf.dimensions, tfIdf.idf('a'), tfIdf.idf('b')]).toEqual([3, 2, 1]);
  const { indices, values } = tfIdf.vector(['b', 'a', 'b', 'b', 'a', 'unknown']);
  expect([[...indices], [...values]]).toEqual([
    [0, 1],
    [0.8, 0.6],
  ]);
  expect(tfIdf.vector(['unknown']).indices.length).toBe(0);
});
