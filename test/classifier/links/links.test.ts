import { expect, test } from 'vitest';
import { countLinks } from '../../../src/classifier/links/link-counting.js';
import { LEAST_VALUE, LINK_WEIGHTS, Links, SMOOTHING } from '../../../src/classifier/links/links.js';
import { logRowsOf, countLabels, firstIds, sourceOfPacked } from '../../../src/weights/row-source.js';
import { SparseBatch } from '../../../src/weights/sparse-batch.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { Random } from '../../../src/runtime/random.js';
import { finish } from '../../../src/runtime/steps.js';
import { distinct } from '../../kernels/twins.js';

const FEATURES = 25;
const sum = (values) => values.reduce((total, value) => total + value, 0);

function rowsOf(count, labels, seed) {
  const random = new Random(seed);
  // The last feature is in no row.
  return Array.from({ length: count }, () => ({
    features: new Map(
      Array.from(distinct(random, random.below(6), FEATURES - 1), (id) => [id, Math.fround(random.uniform() - 0.1)]),
    ),
    labels: [...distinct(random, 1 + random.below(3), labels)],
  }));
}

function selectionOf(rows) {
  const startsOf = (lengthOf) =>
    Uint32Array.from({ length: rows.length + 1 }, (_, end) => sum(rows.slice(0, end).map(lengthOf)));
  const source = sourceOfPacked({
    featureStarts: startsOf((row) => row.features.size),
    labelStarts: startsOf((row) => row.labels.length),
    featureIds: Uint32Array.from(rows.flatMap((row) => [...row.features.keys()])),
    featureValues: Float32Array.from(rows.flatMap((row) => [...row.features.values()])),
    labelIds: Uint32Array.from(rows.flatMap((row) => row.labels)),
  });
  return { source, rows: firstIds(rows.length) };
}

function bruteForce(rows, labels) {
  const valueOf = (row, feature) => (row.features.get(feature) >= LEAST_VALUE ? row.features.get(feature) : 0);
  const masses = Array.from({ length: FEATURES }, (_, feature) =>
    Array.from({ length: labels }, (_, label) =>
      sum(rows.filter((row) => row.labels.includes(label)).map((row) => valueOf(row, feature))),
    ),
  );
  const totals = masses.map((_, feature) => SMOOTHING + sum(rows.map((row) => valueOf(row, feature))));
  return {
    masses,
    totals,
    valueOf,
    norms: masses[0].map((_, label) => Math.hypot(...masses.map((each) => each[label]))),
  };
}

const linksOf = ({ starts, links }, feature) =>
  new Map(Array.from(links.subarray(starts[feature], starts[feature + 1]), (link) => [link >>> 8, link & 255]));
const tableOf = (rows, labels, more, simd = true) =>
  finish(
    countLinks(createCoreWorkspace({ simd }), { features: FEATURES, labels, selections: [selectionOf(rows)], ...more }),
  );

function expectTableOf(rows, labels, table, slack) {
  const { masses, totals, norms } = bruteForce(rows, labels);
  masses.forEach((ofFeature, feature) => {
    const codes = linksOf(table, feature);
    expect(table.totals[feature]).toBeCloseTo(totals[feature], 3);
    expect([...codes.keys()].sort()).toEqual([...ofFeature.keys()].filter((label) => ofFeature[label] > 0).sort());
    for (const [label, code] of codes)
      expect(Math.abs(code - 255 * (ofFeature[label] / totals[feature]) ** 0.25)).toBeLessThan(slack);
  });
  norms.forEach((norm, label) => expect(Math.abs(table.norms[label] / norm - 1)).toBeLessThan(0.02 * slack));
}

test('the table is what brute force counts, from one selection or several', () => {
  const rows = rowsOf(300, 12, 1);
  expectTableOf(rows, 12, tableOf(rows, 12), 0.51);
  expectTableOf(rows, 12, tableOf([], 12, { selections: [rows.slice(0, 70), rows.slice(70)].map(selectionOf) }), 0.51);
});

test('an earlier table with fewer labels adds in as its rows would', () => {
  const earlier = rowsOf(100, 8, 2),
    later = rowsOf(100, 12, 3);
  expectTableOf([...earlier, ...later], 12, tableOf(later, 12, { earlier: [tableOf(earlier, 8)] }), 1.01);
});

test('a feature of very many labels keeps the heaviest', () => {
  const rows = Array.from({ length: 600 }, (_, label) => ({
    features: new Map([[0, 0.1 + (label % 100) / 128]]),
    labels: [label],
  }));
  const kept = linksOf(tableOf(rows, 600), 0),
    dropped = [...rows.keys()].filter((label) => !kept.has(label));
  expect(kept.size).toBeGreaterThan(10);
  expect(dropped.length).toBeGreaterThan(10);
  expect(Math.min(...[...kept.keys()].map((label) => label % 100))).toBeGreaterThanOrEqual(
    Math.max(...dropped.map((label) => label % 100)),
  );
});

test('the plain twin counts the very same table, where links are dropped and masses tie too', () => {
  const rows = rowsOf(3000, 400, 7).map((row, at) => (at % 2 ? row : { ...row, features: new Map([[0, 0.5]]) }));
  const more = { earlier: [tableOf(rowsOf(200, 300, 8), 300)] };
  const table = tableOf(rows, 400, more);
  expect(linksOf(table, 0).size).toBe(192);
  expect(tableOf(rows, 400, more, false)).toEqual(table);
});

test('a row of weight 2 counts as two rows', () => {
  const rows = rowsOf(100, 12, 9),
    { source, rows: all } = selectionOf(rows);
  const weights = Float32Array.from(all, (row) => (row < 30 ? 2 : 1));
  expectTableOf(
    [...rows, ...rows.slice(0, 30)],
    12,
    tableOf([], 12, { selections: [{ source: { ...source, weights }, rows: all }] }),
    0.51,
  );
});

test('a feature that is not to be linked has no links', () => {
  const table = tableOf(rowsOf(100, 5, 4), 5, { isLinked: (feature) => feature !== 3 });
  expect([linksOf(table, 3).size, linksOf(table, 4).size > 0]).toEqual([0, true]);
});

test.each([true, false])('boosts follow their formula (SIMD %s)', (simd) => {
  const labels = 30,
    rows = rowsOf(60, labels, 5),
    queries = rowsOf(20, labels, 6),
    { masses, totals, norms, valueOf } = bruteForce(rows, labels);
  const workspace = createCoreWorkspace({ simd }),
    labelCounts = countLabels(selectionOf(rows), labels);
  const weights = Array.from({ length: LINK_WEIGHTS }, (_, at) => 1 + (at % 5)),
    features = new SparseBatch(workspace.heap);
  selectionOf(queries).source.loadFeatures(features, firstIds(queries.length));
  const boosts = new Links(
    { workspace, labelCounts, calibration: { linkWeights: weights } },
    tableOf(rows, labels),
  ).follow(features);
  queries.forEach((query, row) => {
    const linkedTo = (label) =>
      [...query.features.keys()].filter((feature) => valueOf(query, feature) * masses[feature][label] > 0);
    expect([...boosts.idsOf(row)].sort()).toEqual(
      [...labelCounts.keys()].filter((label) => linkedTo(label).length > 0).sort(),
    );
    boosts.idsOf(row).forEach((label, place) => {
      const terms = linkedTo(label).map((feature) => {
        const mass = masses[feature][label],
          share = mass / totals[feature];
        return [share, mass / norms[label], Math.sqrt(share), 1].map((term) => valueOf(query, feature) * term);
      });
      const sums = [0, 1, 2, 3].map((kind) => sum(terms.map((each) => each[kind])));
      const byHand = [sums, sums.map(Math.sqrt)].flatMap((four) => [
        ...four,
        ...four.map((value) => value * logRowsOf(labelCounts[label])),
      ]);
      expect(
        Math.abs(boosts.valuesOf(row)[place] / sum(byHand.map((value, at) => value * weights[at])) - 1),
      ).toBeLessThan(0.02);
    });
  });
});

test('links under the least share go, and their mass stays in the norms', () => {
  const rows = rowsOf(300, 12, 1);
  const whole = tableOf(rows, 12);
  const thinned = tableOf(rows, 12, { limits: { most: 12, leastShare: 0.15 } });
  expect([...thinned.links]).toEqual([...whole.links].filter((link) => ((link & 255) / 255) ** 4 >= 0.15));
  expect(thinned.links.length).toBeLessThan(whole.links.length);
  expect(thinned.norms).toEqual(whole.norms);
});
