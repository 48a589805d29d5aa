import { expect, test } from 'vitest';
import { SHORTLIST_FIELDS, shortlistScratchBytes } from '../../src/kernels/core/shortlist-record.js';
import { Random } from '../../src/runtime/random.js';
import { distinct, expectTwinsToAgree, floats, junk, listsOf, oneOf, positives, runKernel, words } from './twins.js';

const maybe = (random, array) => (random.below(3) === 0 ? 0 : array);
const recordWords = (bits) => bits / 32 + 2;

/** Random signatures with small whole norms and offsets: estimates are then exact, and many tie. */
function recordsOf(random, count, bits) {
  const records = words(random, count * recordWords(bits)),
    asFloats = new Float32Array(records.buffer);
  for (let id = 1; id <= count; id++) asFloats.set([random.below(3), random.below(5) - 2], id * recordWords(bits) - 2);
  return records;
}

const splitRecords = ({ records, ...results }, { bits }) => ({
  ...results,
  signatures: records.filter((_, at) => at % recordWords(bits) < bits / 32),
  normsAndOffsets: new Float32Array(records.buffer).filter((_, at) => at % recordWords(bits) >= bits / 32),
});

function bucketsJob(random, tables, count, bucketBits, capacity) {
  return {
    count: tables,
    args: {
      keys: words(random, tables * count),
      count,
      bucketBits,
      capacity,
      seed: random.uint32(),
      directory: words(random, (2 * tables) << bucketBits),
      entries: new Uint32Array(tables * count),
    },
  };
}

test('signVectors', () =>
  expectTwinsToAgree(
    'signVectors',
    (random) => {
      const [stride, padded] = oneOf(random, [
        [16, 64],
        [64, 64],
        [80, 128],
        [256, 256],
        [272, 512],
      ]);
      const count = 1 + random.below(5),
        bits = oneOf(random, [32, 96, 448, 960]),
        chosen = maybe(random, distinct(random, 1 + random.below(count), count));
      const flips = Float32Array.from(
        { length: (2 + Math.ceil(bits / padded)) * padded },
        () => oneOf(random, [1, -1]) / Math.sqrt(padded),
      );
      return {
        count: chosen ? chosen.length : count,
        scratch: 4 * padded,
        args: {
          chosen,
          vectors: floats(random, count * stride),
          stride,
          centre: maybe(random, floats(random, stride)),
          scales: maybe(random, positives(random, stride)),
          flips,
          padded,
          bits,
          records: words(random, count * recordWords(bits), 1000),
          biases: maybe(random, floats(random, count)),
          otherCentre: floats(random, stride),
          projections: maybe(random, junk(count * bits)),
        },
      };
    },
    { tidy: splitRecords },
  ));

test('signatureKeys', () =>
  expectTwinsToAgree('signatureKeys', (random) => {
    const count = 1 + random.below(9),
      bits = 448,
      keyBits = oneOf(random, [1, 7, 13, 24]),
      tables = oneOf(random, [1, Math.floor(bits / keyBits)]);
    const chosen = maybe(random, distinct(random, 1 + random.below(count), count));
    return {
      count: chosen ? chosen.length : count,
      args: {
        chosen,
        records: recordsOf(random, count, bits),
        bits,
        keyBits,
        tables,
        keys: words(random, tables * count),
        count,
      },
    };
  }));

test('probeKeys', () =>
  expectTwinsToAgree('probeKeys', (random) => {
    const rows = 1 + random.below(5),
      bits = 448,
      keyBits = oneOf(random, [4, 7, 13, 24]),
      tables = 1 + random.below(18),
      probeBits = random.below(5);
    const projections = floats(random, rows * bits, 3).map(Math.round);
    return {
      count: rows,
      args: {
        records: recordsOf(random, rows, bits),
        projections,
        bits,
        keyBits,
        tables,
        probeBits,
        keys: words(random, (rows * tables) << probeBits),
      },
    };
  }));

test('voteOnSigns', () =>
  expectTwinsToAgree('voteOnSigns', (random) => {
    const rows = 1 + random.below(4),
      bits = oneOf(random, [448, 960]),
      neurons = 40;
    const { spans, ids } = listsOf(
      Array.from({ length: rows }, () => distinct(random, random.below(17), neurons)),
      () => 0,
    );
    const queries = recordsOf(random, rows, bits);
    for (let row = 1; row <= rows; row++)
      new Float32Array(queries.buffer)[row * recordWords(bits) - 2] = oneOf(random, [1, 2]);
    return {
      count: rows,
      args: {
        spans,
        ids,
        records: recordsOf(random, neurons, bits),
        bits,
        queries,
        queryWeight: 1.5,
        projections: floats(random, rows * bits, 3).map(Math.round),
        votedRecords: words(random, rows * recordWords(bits)),
      },
    };
  }));

test('fillBuckets', () =>
  expectTwinsToAgree('fillBuckets', (random) =>
    bucketsJob(random, 1 + random.below(4), random.below(90), 1 + random.below(6), oneOf(random, [1, 3, 1000])),
  ));

test('a full bucket keeps a uniform sample', () => {
  const tables = 3000,
    job = bucketsJob(new Random(1), tables, 10, 1, 3),
    kept = new Array(10).fill(0);
  job.args.keys.fill(0);
  const { directory, entries } = runKernel('fillBuckets', job);
  for (let table = 0; table < tables; table++)
    for (const id of entries.subarray(directory[4 * table]).subarray(0, directory[4 * table + 1])) kept[id]++;
  for (const times of kept) expect(Math.abs(times / tables - 0.3)).toBeLessThan(0.035);
});

test('signProjections', () =>
  expectTwinsToAgree(
    'signProjections',
    (random) => {
      const rows = 1 + random.below(5);
      const bits = oneOf(random, [64, 128, 576]);
      return {
        count: rows,
        args: {
          projections: floats(random, rows * bits, oneOf(random, [0, 1, 9])),
          bits,
          records: recordsOf(random, rows, bits),
        },
      };
    },
    { tidy: splitRecords },
  ));

test('queryLookups', () =>
  expectTwinsToAgree(
    'queryLookups',
    (random) => {
      const rows = 1 + random.below(5);
      const bits = oneOf(random, [64, 128, 576]);
      const projections = floats(random, rows * bits, oneOf(random, [0, 1, 9]));
      return { count: rows, args: { projections, bits, bonus: 0.1, lookups: new Uint32Array(rows * (bits + 4)) } };
    },
    {
      tidy: ({ lookups }, { bits }) => ({
        tables: lookups.filter((_, at) => at % (bits + 4) < bits),
        stepsAndBases: new Float32Array(lookups.buffer).filter((_, at) => at % (bits + 4) >= bits),
      }),
    },
  ));

function blocksJob(records, bits, count) {
  const blocks = Math.ceil(count / 16);
  return { count: blocks, args: { records, bits, count, blocks: new Uint32Array(16 * blocks * recordWords(bits)) } };
}

test('blockRecords', () =>
  expectTwinsToAgree('blockRecords', (random) => {
    const count = 1 + random.below(50);
    const bits = oneOf(random, [64, 128, 576]);
    return blocksJob(recordsOf(random, count, bits), bits, count);
  }));

/** Entries up to the largest, with a step and a base that keep the estimates exact. */
function lookupsOf(random, rows, bits) {
  const least = oneOf(random, [0, 30]);
  const lookups = Uint8Array.from({ length: rows * (4 * bits + 16) }, () => least + random.below(32 - least));
  for (let row = 1; row <= rows; row++) new Float32Array(lookups.buffer).set([0.25, -bits], row * (bits + 4) - 4);
  return lookups;
}

test.each(['signs', 'lookups', 'lookups and blocks'])('shortlist by %s', (way) =>
  expectTwinsToAgree('shortlist', (random) => {
    const rows = 1 + random.below(4),
      neurons = oneOf(random, [5, 37, 301, 1030, 9000]),
      keep = oneOf(random, [1, 6, 31]);
    const bits = oneOf(random, way === 'signs' ? [448, 960] : [64, 128, 576]);
    const records = recordsOf(random, neurons, bits);
    const listed = oneOf(random, [0, 3]);
    const tables = oneOf(random, [0, 1, 5]),
      probes = oneOf(random, [1, 4]),
      bucketBits = 1 + random.below(7);
    const { directory, entries } = runKernel('fillBuckets', bucketsJob(random, tables, neurons, bucketBits, 200));
    const drawn = Array.from({ length: rows }, () => distinct(random, random.below(12), neurons));
    const staticCandidates = distinct(random, oneOf(random, [0, 0, 20]), neurons);
    const boosts = random.below(2)
      ? listsOf(
          drawn.map((ids) => ids.slice(3)),
          () => random.below(9) - 4,
        )
      : {};
    return {
      count: rows,
      scratch: shortlistScratchBytes(neurons, tables * probes, bits),
      fields: SHORTLIST_FIELDS,
      args: {
        ...listsOf(
          drawn.map((ids) => ids.slice(0, listed)),
          () => 0,
          keep,
        ),
        keep,
        queries: recordsOf(random, rows, bits),
        records,
        bits,
        cosines: Float32Array.from({ length: bits + 1 }, (_, distance) => (bits / 2 - distance) >> 2),
        neurons,
        keys: words(random, rows * tables * probes),
        tables,
        probes,
        bucketBits,
        directory,
        entries,
        staticCandidates,
        staticCount: staticCandidates.length,
        boostSpans: boosts.spans ?? 0,
        boostIds: boosts.ids ?? 0,
        boostValues: boosts.values ?? 0,
        candidateCounts: new Uint32Array(rows),
        queryLookups: way === 'signs' ? 0 : lookupsOf(random, rows, bits),
        blocks: way === 'lookups and blocks' ? runKernel('blockRecords', blocksJob(records, bits, neurons)).blocks : 0,
        allEstimates: maybe(random, junk(rows * neurons)),
      },
    };
  }),
);
