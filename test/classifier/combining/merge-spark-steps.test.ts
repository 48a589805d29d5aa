// The arithmetic and the reading of the Spark steps, without Spark. test/spark/run.ts runs them on a cluster.
import { describe, expect, test } from 'vitest';
import { addLinkShards, countLinkShards, joinLinkShards } from '../../../src/classifier/combining/link-shards.js';
import { beginPlannedRun, encoderOf, makePlan } from '../../../src/classifier/combining/plan.js';
import { replayRounds, trainPartition, type Round } from '../../../src/classifier/combining/replica.js';
import { combineChanges } from '../../../src/classifier/combining/row-changes.js';
import { addSurveys, joinShards, surveyRows } from '../../../src/classifier/combining/survey.js';
import { buildLinks } from '../../../src/classifier/fitting/finishing.js';
import { finishRun } from '../../../src/classifier/fitting/fit.js';
import { beginRun } from '../../../src/classifier/fitting/run.js';
import { buildDataset } from '../../../src/data/dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../../../src/data/text-features.js';
import { Classifier } from '../../../src/index.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { finish } from '../../../src/runtime/steps.js';
import { jsonLines, runCli } from '../../support/cli.js';
import { scratchFolder } from '../../support/paths.js';
import { topicRows } from '../../support/tasks.js';

const scratch = scratchFolder();
const datasetOf = (rows) => buildDataset(rows, DEFAULT_TEXT_SETTINGS);
const byShard = (parts, add) => parts[0].map((_, shard) => add(parts.map((shards) => shards[shard])));
const surveyOf = (parts) =>
  joinShards(
    byShard(
      parts.map((rows) => surveyRows(datasetOf(rows))),
      addSurveys,
    ),
  );
const planFor = async (parts, options = {}) => (await makePlan(surveyOf(parts), datasetOf(parts[0]), options)).plan;

describe('partitions', async () => {
  const parts = [topicRows(30, 200), topicRows(100, 200, { seed: 2 }), topicRows(5, 20, { firstLabel: 200 })],
    plan = await planFor(parts, { hidden: 16 });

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
  ])('agree on the encoder and the sizes of one machine for %s, at each effort', async (_, given) => {
    const choicesOf = ({ data: { encoder }, stack, batchRows }) => ({
      weights: new Map([...encoder.ids.keys].map((key, id) => [key, encoder.weights[id]])),
      settings: encoder.settings,
      sizes: [stack.inputs, stack.width, stack.outputs, stack.dropout, batchRows],
    });
    for (const effort of ['quick', 'normal', 'best'] as const) {
      const options = { effort, validation: false as const, threads: 1 };
      const planned = await beginPlannedRun(await planFor(given, { effort }), datasetOf(given[1]), options);
      expect(choicesOf(planned)).toEqual(choicesOf(await beginRun(given.flat(), options)));
    }
  });

  test('refuse vectors of different widths', () => {
    expect(() => surveyOf([[{ labels: ['a'], features: [1, 2] }], [{ labels: ['a'], features: [1] }]])).toThrow(
      /width 2, and others .* width 1/,
    );
  });

  const linksOf = async (agreed, given) =>
    joinLinkShards(
      agreed,
      byShard(await Promise.all(given.map((rows) => countLinkShards(agreed, datasetOf(rows)))), addLinkShards),
    );

  test('count the links of one machine', async () => {
    const joined = await linksOf(plan, parts);
    const { all } = (await beginPlannedRun(plan, datasetOf(parts.flat()), { threads: 1 })).data;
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

  test('ship only the rows that they touched', async () => {
    const { changes } = await trainPartition(plan, datasetOf(parts[2]), [], 1, 1);
    const shipped = [...changes].filter(({ layer }) => layer === 'input').flatMap(({ ids }) => [...ids]);
    const { ids } = encoderOf(plan),
      present = [...datasetOf(parts[2]).featureKeys].map((key) => ids.get(key));
    expect(shipped.length).toBeGreaterThan(0);
    expect(present).toEqual(expect.arrayContaining(shipped));
  });

  test('end in a model that has the rows of each, in the sample or not', async () => {
    const given = [topicRows(20, 400), topicRows(20, 400, { seed: 2, firstLabel: 20 })];
    const sample = datasetOf(given[0]);
    const { plan: agreed } = await makePlan(surveyOf(given), sample, { epochs: 2, effort: 'best' });
    const rounds: Round[] = [];
    for (const round of [1, 2]) {
      const passes = await Promise.all(
        given.map((rows, part) => trainPartition(agreed, datasetOf(rows), rounds, 2 * round + part, 1)),
      );
      const blocks = passes.flatMap(({ changes }) => [...changes]);
      const same = ({ layer, block }) => blocks.filter((other) => other.layer === layer && other.block === block);
      const changes = blocks.filter((block) => same(block)[0] === block).map((block) => combineChanges(same(block)));
      rounds.push({ sums: passes[0].sums, changes });
    }
    expect((await replayRounds(agreed, sample, rounds.slice(0, 1), 1)).stopped).toBe(false);
    const { run, trained, stopped } = await replayRounds(agreed, sample, rounds, 1);
    expect(stopped).toBe(true);
    const { model } = await finishRun(run, { ...trained, otherLinks: await linksOf(agreed, [given[1]]) });
    expect(model.training).toMatchObject({ rows: 800, epochs: 2 });
    expect(model.labelCounts.reduce((sum, count) => sum + count)).toBe(
      given.flat().flatMap(({ labels }) => labels).length,
    );
    expect(model.rescoring!.storedRows).toBeUndefined();
    const unseen = topicRows(20, 200, { seed: 3, firstLabel: 20 });
    expect(Classifier.fromModel(model).evaluate(unseen).precision[1]).toBeGreaterThan(0.9);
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
