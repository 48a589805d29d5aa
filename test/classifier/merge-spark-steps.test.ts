// The arithmetic and the reading of the Spark steps, without Spark. test/spark/run.ts runs them on a cluster.
import { describe, expect, test } from 'vitest';
import { addLinkShards, countLinkShards, joinLinkShards } from '../../src/classifier/combining/link-shards.js';
import { encoderOf, makePlan, selectionOf } from '../../src/classifier/combining/plan.js';
import { Replica } from '../../src/classifier/combining/replica.js';
import { combineChanges } from '../../src/classifier/combining/row-changes.js';
import { addSurveys, joinShards, surveyRows } from '../../src/classifier/combining/survey.js';
import { RELEASE_POLICY } from '../../src/classifier/features/feature-policy.js';
import { buildLinks } from '../../src/classifier/fitting/finishing.js';
import { usableRows } from '../../src/classifier/fitting/fit-data.js';
import { fitFeatures } from '../../src/classifier/features/fit-features.js';
import { buildDataset } from '../../src/data/dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../../src/data/text-features.js';
import { Classifier } from '../../src/index.js';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { finish } from '../../src/runtime/steps.js';
import { jsonLines, runCli } from '../support/cli.js';
import { scratchFolder } from '../support/paths.js';
import { topicRows } from '../support/tasks.js';

const scratch = scratchFolder();
const datasetOf = (rows) => buildDataset(rows, DEFAULT_TEXT_SETTINGS);
const byShard = (parts, add) => parts[0].map((_, shard) => add(parts.map((shards) => shards[shard])));
const planFor = (parts) =>
  makePlan(
    joinShards(
      byShard(
        parts.map((rows) => surveyRows(datasetOf(rows))),
        addSurveys,
      ),
    ),
    datasetOf([]),
    { hidden: 16 },
  );

describe('partitions', () => {
  const parts = [topicRows(30, 200), topicRows(100, 200, { seed: 2 }), topicRows(5, 20, { firstLabel: 200 })],
    plan = planFor(parts);

  test.each([
    ['text', parts],
    [
      'dense vectors',
      [
        [{ labels: ['a'], features: [1, 0, 3] }],
        [
          { labels: ['b'], features: [2, 5, 0] },
          { labels: ['a'], features: [7, 1, 1] },
        ],
      ],
    ],
  ])('agree the encoder of one machine for %s', (_, given) => {
    const whole = datasetOf(given.flat()),
      weightsOf = ({ ids, weights }) => new Map([...ids.keys].map((key, id) => [key, weights[id]]));
    const { encoder } = finish(fitFeatures(whole, usableRows(whole), RELEASE_POLICY));
    expect(weightsOf(encoderOf(planFor(given)))).toEqual(weightsOf(encoder));
  });

  test('refuse vectors of different widths', () => {
    expect(() => planFor([[{ labels: ['a'], features: [1, 2] }], [{ labels: ['a'], features: [1] }]])).toThrow(
      /width 2, and others .* width 1/,
    );
  });

  test('count the links of one machine', () => {
    const joined = joinLinkShards(
      plan,
      byShard(
        parts.map((rows) => countLinkShards(plan, selectionOf(plan, datasetOf(rows)))),
        addLinkShards,
      ),
    );
    const all = selectionOf(plan, datasetOf(parts.flat()));
    const { table } = finish(
      buildLinks(
        { ...plan, workspace: createCoreWorkspace({ threads: 1 }), encoder: encoderOf(plan), calibration: {} },
        [all],
        [],
      ),
    );
    expect(joined.starts).toEqual(table.starts.slice());
    for (const name of ['totals', 'norms'])
      table[name].forEach((value, id) => expect(joined[name][id] / value).toBeCloseTo(1, 1));
  });

  test('ship only the rows that they touched', () => {
    const { changes } = new Replica(plan, [], 1, 1).train(selectionOf(plan, datasetOf(parts[2])));
    const shipped = [...changes].filter(({ layer }) => layer === 'input').flatMap(({ ids }) => [...ids]);
    const { ids } = encoderOf(plan),
      present = [...datasetOf(parts[2]).featureKeys].map((key) => ids.get(key));
    expect(shipped.length).toBeGreaterThan(0);
    expect(present).toEqual(expect.arrayContaining(shipped));
  });

  test('move a row that one of them touched by all of its change, and one that all touched not too far', () => {
    const changes = (ids) => ({
      layer: 'output' as const,
      block: 0,
      width: 2,
      ids: Uint32Array.from(ids),
      codes: Int8Array.from(ids.flatMap(() => [127, -40])),
      scales: new Float32Array(ids.length).fill(0.5),
      biases: new Float32Array(ids.length).fill(1),
      gains: new Float32Array(ids.length).fill(2),
    });
    const { ids, codes, scales, gains } = combineChanges([changes([1, 5]), ...new Array(99).fill(changes([5]))]);
    expect([[...ids], [...codes], [...gains]]).toEqual([
      [1, 5],
      [127, -40, 127, -40],
      [2, 200],
    ]);
    expect(scales[0]).toBeCloseTo(0.5, 5);
    expect(scales[1]).toBeCloseTo(2 * 0.5, 5);
  });
});

describe('a partition of a file', async () => {
  scratch('model', (await Classifier.fit(topicRows(5, 50), { threads: 1, epochs: 10 })).toBytes());
  /** Runs a step on the lines from `first` on, of a file whose first three lines are its head. */
  function step(args, lines, first) {
    scratch('input.json', JSON.stringify({ files: [{ name: 'rows', firstLine: 1 }], head: lines.slice(0, 3) }));
    const input = lines
      .map((line, at) => `${at + 1}\t${line}\n`)
      .slice(first - 1)
      .join('');
    return runCli(['spark', ...args], { cwd: scratch(), input });
  }
  const table = ['id,text', 'a,w0a', 'b,w1a', 'c,w2a', 'd,"w3a, w3b"', '', 'e,w4a'];
  const idsAndLabels = ({ stdout }) => jsonLines(stdout).map(({ id, labels }) => [id, labels[0]?.label]);

  test('is read by the header, and keeps its ids', () => {
    expect(idsAndLabels(step(['predict', 'model', '--id', 'id'], table, 5))).toEqual([
      ['d', 't3'],
      [null, undefined],
      ['e', 't4'],
    ]);
    expect(idsAndLabels(step(['predict', 'model'], table.slice(0, 4), 1))).toEqual([
      [2, 't0'],
      [3, 't1'],
      [4, 't2'],
    ]);
    const objects = [7, 'x', 9].map((id) => JSON.stringify({ id, text: 'w1a' }));
    expect(idsAndLabels(step(['predict', 'model', '--id', 'id'], objects, 2))).toEqual([
      ['x', 't1'],
      [9, 't1'],
    ]);
  });

  test.each([
    [['rows'], ['4 9 9', '1 2:1', '1 3:1', '2 1:1', '2 3:1', '1 4:x'], /^error: rows, line 6: /],
    [['predict', 'model'], [...table, 'f,"two', 'lines"', 'g,w0a'], /rows, line 9: on Spark each row must be one line/],
    [['predict', 'model', '--id', 'key'], table, /--id must name .* "key"/],
  ])('names the place of what is wrong: %j', (args, lines, message) => {
    expect(step(args, lines, 5)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  });
});
