import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HashTables } from 'lshnet/lsh';
import { cheapestLookups } from '../../src/lsh/probing.js';
import { range } from './support.js';

test('after a rebuild and any inserts and removals, the buckets hold what a plain list does', () => {
  const keys = fc.tuple(fc.nat(2 ** 32 - 1), fc.nat(7));
  fc.assert(
    fc.property(
      fc.array(keys),
      fc.array(fc.oneof(keys, keys, fc.nat(60)), { maxLength: 150, size: 'max' }),
      (initial, steps) => {
        const tables = new HashTables({ tableCount: 2, bucketBits: 2 });
        tables.rebuild(Uint32Array.from([0, 1].flatMap((table) => initial.map((pair) => pair[table]))));
        const held = [...initial];
        for (const step of steps) {
          if (Array.isArray(step)) {
            tables.insert(held.push(step) - 1, step);
          } else {
            expect(tables.remove(step, held[step] ?? [0, 0])).toBe(step in held);
            delete held[step];
          }
        }
        for (const table of [0, 1]) {
          for (const key of range(0, 4)) {
            expect([...tables.bucket(table, key).toSorted()]).toEqual(
              [...held.keys()].filter((id) => held[id]?.[table] % 4 === key),
            );
          }
        }
      },
    ),
    { seed: 1, numRuns: 40 },
  );
});

test('a bounded bucket never passes its capacity, and health tells of the crowding', () => {
  const tables = new HashTables({ tableCount: 1, bucketBits: 2, bucketCapacity: 8 });
  tables.rebuild(new Uint32Array(100));
  for (const id of range(100, 200)) tables.insert(id, [0]);
  expect(new Set(tables.bucket(0, 0)).size).toBe(8);
  expect(tables.health()).toEqual({ entries: 8, emptyBucketShare: 0.75, largestBucket: 8, skew: 4 });
  expect(() => tables.insert(1, [1, 2])).toThrow(/one a table/);
});

test('probes come cheapest first over all tables, each once', () => {
  const { tables, keys } = cheapestLookups(
    [0, 100],
    Float32Array.of(4, 1, 2, 2.5, 10, 20),
    Int32Array.of(4, 1, 2, 1, 2, 4),
    1000,
  );
  expect(keys).toEqual([0, 100, 1, 2, 101, 3, 4, 5, 6, 7, 102, 103, 104, 105, 106, 107]);
  expect(tables).toEqual(keys.map((key) => +(key >= 100)));
});
