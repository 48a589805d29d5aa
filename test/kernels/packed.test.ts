import { expect, test } from 'vitest';
import { packLinks } from '../../src/classifier/quantizing/pack-links.js';
import { Random } from '../../src/runtime/random.js';
import { ByteReader } from '../../src/runtime/varints.js';
import {
  distinct,
  expectTwinsToAgree,
  floats,
  junk,
  listsOf,
  oneOf,
  positives,
  randomLists,
  runKernel,
  words,
} from './twins.js';

const bytesOf = (random, length) => Uint8Array.from({ length }, () => random.below(256));
const strideOf = (random) => oneOf(random, [16, 48, 128, 272]);

test('sumRowsPacked', () =>
  expectTwinsToAgree('sumRowsPacked', (random) => {
    const [rows, stride] = [1 + random.below(5), strideOf(random)];
    const runs = Uint32Array.from(random.shuffle([8, 4, 2, 1, 0]).flatMap((bits) => [5, bits]));
    const args = {
      matrix: bytesOf(random, (5 * 15 * stride) / 8),
      count: 25,
      runs,
      scaleCodes: bytesOf(random, 25),
      scales: positives(random, 256),
    };
    return { count: rows, args: { ...randomLists(random, rows, 28), ...args, stride, sums: junk(rows * stride) } };
  }));

test.each(['listed', 'all'])('scorePacked, of %s rows', (which) =>
  expectTwinsToAgree('scorePacked', (random) => {
    const [rows, stride, bits, count] = [
      1 + random.below(3),
      strideOf(random),
      oneOf(random, [1, 2, 4, 8]),
      oneOf(random, [75, 130]),
    ];
    const lists =
      which === 'all'
        ? { spans: 0, ids: 0, values: junk(rows * count) }
        : randomLists(random, rows, count, { most: 75 });
    return {
      count: rows,
      scratch: 2 * stride + 288,
      args: {
        ...lists,
        matrix: bytesOf(random, (count * stride * bits) / 8),
        count,
        bits,
        scaleCodes: bytesOf(random, count),
        scales: positives(random, 256),
        biasCodes: bytesOf(random, 2 * count),
        biasStep: 2 ** -12,
        centre: floats(random, stride),
        stride,
        vectors: floats(random, rows * stride),
      },
    };
  }),
);

test('signKeys', () =>
  expectTwinsToAgree('signKeys', (random) => {
    const [count, rowBytes] = [1 + random.below(9), oneOf(random, [16, 24])];
    return {
      count,
      args: { bytes: bytesOf(random, count * rowBytes), rowBytes, bit: random.below(8), keys: new Uint32Array(count) },
    };
  }));

test('gatherPacked', () => {
  for (let seed = 0; seed < 24; seed++) {
    const random = new Random(seed);
    const [boosted, otherCount] = [random.below(60), random.below(20)];
    const job = {
      count: 1,
      scratch: 1040 + 4 * boosted,
      args: {
        boostIds: distinct(random, boosted, 80),
        boosts: floats(random, boosted, oneOf(random, [1, 30])),
        boosted,
        most: 1 + random.below(30),
        biasCodes: bytesOf(random, 160),
        biasStep: 2 ** -14,
        others: words(random, otherCount, 80),
        otherCount,
        marks: new Uint32Array(3),
        ids: new Uint32Array(boosted + otherCount),
        values: junk(boosted + otherCount),
        counts: new Uint32Array(1),
      },
    };
    const [fast, plain] = [true, false]
      .map((simd) => runKernel('gatherPacked', job, { simd }))
      .map(({ ids, values, marks, counts: [count] }) => ({
        ids: ids.slice(0, count),
        values: values.slice(0, count),
        marks,
      }));
    expect(fast).toEqual(plain);
  }
});

function unpacking(lists, packedStarts, packed, labels) {
  const rows = lists.spans.length / 2;
  const starts = new Uint32Array(lists.ids.length + rows);
  for (let row = 0; row < rows; row++) starts[lists.spans[2 * row] + row] = row * packed.length;
  return {
    count: rows,
    scratch: 4,
    args: { ...lists, least: 0, packedStarts, packed, labels, starts, links: new Uint32Array(rows * packed.length) },
  };
}

test('unpackLinks stays within the labels, whatever the bytes', () =>
  expectTwinsToAgree('unpackLinks', (random) => {
    const packedStarts = Uint32Array.from({ length: 13 }, (_, feature) => 9 * (feature >> 1));
    const job = unpacking(randomLists(random, 3, 12), packedStarts, bytesOf(random, 60), 1000);
    expect(runKernel('unpackLinks', job).links.every((link) => link >>> 8 < 1000)).toBe(true);
    return job;
  }));

test.each([5, 3000, 2 ** 24])(
  'links to %i labels come back with their labels, and nearly their strengths',
  (labels) => {
    const random = new Random(labels);
    const ids = [...new Set([...distinct(random, 4, 5).map((id) => id * Math.floor(labels / 50)), labels - 1])].sort(
      (a, b) => a - b,
    );
    const links = Uint32Array.from(ids, (id) => 256 * id + 60 + random.below(196));
    const { bytes, lengths } = packLinks({ starts: [0, links.length], links }, [0]);
    const job = unpacking(
      listsOf([[0]], () => 1),
      Uint32Array.of(0, new ByteReader(lengths).varint()),
      bytes.slice(),
      labels,
    );
    const unpacked = runKernel('unpackLinks', job);
    expect(unpacked.starts[1]).toBe(links.length);
    links.forEach((link, at) => {
      expect(unpacked.links[at] >>> 8).toBe(link >>> 8);
      expect(Math.abs(unpacked.links[at] - link)).toBeLessThan(8);
    });
  },
);
