import { existsSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { Classifier } from '../../../src/classifier/classifier.js';
import { encodeDataset } from '../../../src/classifier/features/dataset-source.js';
import { buildLinks } from '../../../src/classifier/fitting/finishing.js';
import { mergeModels } from '../../../src/classifier/combining/merge.js';
import { buildDataset } from '../../../src/data/dataset.js';
import { finish } from '../../../src/runtime/steps.js';
import { runCli } from '../../support/cli.js';
import { scratchFolder } from '../../support/paths.js';
import { fastTextLine, topicRows } from '../../support/tasks.js';
import { usableRows } from '../../../src/classifier/fitting/choose-rows.js';

const scratch = scratchFolder();
const options = { threads: 1, epochs: 4 };
const topics = (firstLabel, seed = 1, rows = 400) => topicRows(40, rows, { firstLabel, seed });
const files: Record<string, Uint8Array> = {};
const load = (name) => Classifier.fromBytes(files[name], { threads: 1 });
const merge = (names, settings = {}) =>
  Classifier.fromModel(
    mergeModels(
      names.map((name) => ({ name, model: load(name).model })),
      { threads: 1, ...settings },
    ),
  );
const precision = (classifier, rows) => classifier.evaluate(rows).precision[1];

beforeAll(async () => {
  const keep = async (name, rows, more = {}) =>
    scratch(name, (files[name] = (await Classifier.fit(rows, { ...options, ...more })).toBytes()));
  await keep('start', topics(0, 1, 1000), { hidden: 64 });
  await keep('narrow', topics(0), { hidden: 16 });
  for (const [name, first] of [
    ['a', 40],
    ['b', 80],
    ['c', 120],
  ] as const)
    await keep(name, [...topics(first), ...topics(0, first, 80)], { from: load('start') });
  await keep('other', topics(40), { from: load('narrow') });
  scratch('int8', load('a').quantize().toBytes());
});

describe('merging', () => {
  test('keeps what each model learnt alone, and what the start knew', () => {
    const merged = Classifier.fromBytes(merge(['a', 'b', 'c']).toBytes());
    expect(merged.labels).toHaveLength(160);
    for (const first of [0, 40, 80, 120]) expect(precision(merged, topics(first, 9))).toBeGreaterThan(0.9);
  });

  test("a row that one model touched is that model's row", () => {
    const { model } = merge(['a', 'b']),
      own = load('b').model,
      last = own.input.count - 1;
    expect(model.input.row(model.encoder.ids.get(own.encoder.ids.keyOf(last)))).toEqual(own.input.row(last));
  });

  test("counts the start's rows once, in any grouping", () => {
    files.ab = merge(['a', 'b']).toBytes();
    for (const { model } of [merge(['a', 'b', 'c']), merge(['ab', 'c']), merge(['start', 'c', 'b', 'a'])]) {
      expect(model.training.rows).toBe(1000 + 3 * 480);
      expect([model.labelCounts[0], model.labelCounts[159]]).toEqual([25 + 3 * 2, 10]);
    }
  });

  test('links add up to about those of one model that saw all the rows', async () => {
    const links = { ...load('start').model.calibration, linkWeights: new Array(16).fill(0.01) };
    // This task is too easy for training to keep links, so the start is given them.
    const start = load('start'),
      { encoder } = start.model;
    const dataset = buildDataset(topics(0, 1, 1000), encoder.settings.text);
    const source = finish(
      encodeDataset(
        dataset,
        encoder,
        Uint32Array.from(dataset.labelNames, (name) => start.labels.indexOf(name)),
      ),
    );
    start.model.links = finish(
      buildLinks({ ...start.model, calibration: links }, [{ source, rows: usableRows(dataset) }], []),
    );
    start.model.calibration = links;
    const shares = [topics(0, 2, 200), topics(0, 3, 200)],
      fit = (rows) => Classifier.fit(rows, { ...options, epochs: 1, validation: false, from: start });
    [files.x, files.y] = [(await fit(shares[0])).toBytes(), (await fit(shares[1])).toBytes()];
    const [merged, whole] = [merge(['x', 'y']), await fit(shares.flat())].map(({ model }) => model.links.table);
    whole.totals.forEach((total, feature) => expect(merged.totals[feature] / total).toBeCloseTo(1, 1));
    whole.norms.forEach((norm, label) => expect(Math.abs(merged.norms[label] / norm - 1)).toBeLessThan(0.15));
  });

  test('tunes on validation rows, if there are enough', () => {
    expect(
      precision(merge(['a', 'b'], { validation: [...topics(40, 7), ...topics(80, 7)] }), topics(80, 9)),
    ).toBeGreaterThan(0.9);
    expect(() => merge(['a', 'b'], { validation: topics(40, 7, 5) })).toThrow(/needs 40 validation rows.*got 5/);
  });
});

describe('lshnet merge', () => {
  const run = (names, ...flags) =>
    runCli(['merge', ...names.map((name) => scratch(name)), '--out', scratch('out'), '--threads', 1, ...flags]);

  test.each([
    [['start', 'narrow'], /do not share a start: .*start was trained from nothing.*hidden width \(64 and 16\)/],
    [['a', 'b', 'other'], /a was trained from a model of 1000 rows.*other was trained from a model of 400 rows/],
    [['a', 'int8'], /quantised model cannot be merged, and .*int8 is one/],
  ])('refuses %j', (names, message) => {
    expect(run(names)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(existsSync(scratch('out'))).toBe(false);
  });

  test('writes an ordinary model', () => {
    const valid = scratch('valid.ft', topics(80, 7).map(fastTextLine).join('\n'));
    expect(JSON.parse(run(['a', 'b'], '--json', '--valid', valid).stdout)).toMatchObject({
      models: 2,
      rows: 1960,
      labels: 120,
    });
    expect(Classifier.fromBytes(readFileSync(scratch('out'))).predict('w99a w99b')[0].label).toBe('t99');
  });

  test('a model given twice counts once', () => {
    expect(run(['start', 'start']).stderr).toMatch(/counts once/);
    expect(readFileSync(scratch('out')).equals(files.start)).toBe(true);
  });
});
