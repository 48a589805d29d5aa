import { existsSync, readFileSync, statSync } from 'node:fs';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { loadClassifier } from '../../src/node/index.js';
import { jsonLines, runCli, startCli } from '../support/cli.js';
import { projectPath, scratchFolder } from '../support/paths.js';
import { topicLines, topicRows } from '../support/tasks.js';

const scratch = scratchFolder();
const fixture = (name) => projectPath(`test/fixtures/inputs/${name}`);
const rows = scratch('train.txt', [...topicLines(40, 800), 'a row without a label'].join('\n'));
const testRows = scratch('test.txt', topicLines(40, 200, { seed: 2 }).join('\n'));
const model = scratch('model');
const SMALL = ['--hidden', 16, '--active', 12, '--epochs', 4, '--char-ngrams', 'none'];
const json = (...args) => JSON.parse(runCli([...args, '--json']).stdout);
const bestOf = (stdout) => jsonLines(stdout).map((best) => best[0]?.label);

let trained;
beforeAll(() => {
  trained = runCli(['train', rows, '--out', model, ...SMALL, '--threads', 2, '--trace', scratch('trace'), '--json']);
});

describe('train', () => {
  test('reports on standard output, and shows plain progress on standard error', () => {
    const report = JSON.parse(trained.stdout);
    expect(report).toMatchObject({
      rows: 800,
      skippedRows: 1,
      labels: 40,
      hidden: 16,
      epochs: 4,
      bytes: statSync(model).size,
    });
    for (const name of ['features', 'seconds', 'epochSeconds', 'activeNeurons'])
      expect(report[name]).toBeGreaterThan(0);
    expect(trained.stderr).toMatch(/epoch 4: loss .* rows\/s\n[^]*skipped 1 row /);
    expect(trained.stderr).toMatch(/^[ -~\n]+$/);
    expect(jsonLines(readFileSync(scratch('trace'), 'utf8')).at(-1)).toMatchObject({ recall: expect.any(Number) });
    expect(existsSync(`${model}.checkpoint`)).toBe(false);
  });

  test('gives the same weights from a CSV on standard input, on one thread and with no trace', () => {
    const input = [
      'text,label',
      ...topicRows(40, 800).map(({ text, labels }) => `${text},${labels}`),
      'a row without a label,',
    ];
    runCli(['train', '-', '--out', scratch('again'), ...SMALL, '--threads', 1], { input: input.join('\r\n') });
    // The files differ in what they say of their training file.
    const [again, first] = [scratch('again'), model].map((path) => {
      const classifier = loadClassifier(path, { threads: 1 });
      delete classifier.model.training.reading;
      return Buffer.from(classifier.toBytes());
    });
    expect(again.equals(first)).toBe(true);
  });

  test('--from learns new words and labels, and keeps the old', () => {
    const more = scratch('more.txt', topicLines(5, 200, { firstLabel: 40 }).join('\n'));
    expect(json('train', more, '--from', model, '--valid', more, '--out', scratch('grown')).labels).toBe(45);
    expect(json('test', scratch('grown'), more).precision[1]).toBeGreaterThan(0.95);
    expect(json('test', scratch('grown'), testRows).precision[1]).toBeGreaterThan(0.9);
  });
});

test('test and quantize', () => {
  const { bytesBefore, bytesAfter } = json('quantize', model, '--out', scratch('small'));
  expect([bytesBefore, bytesAfter]).toEqual([statSync(model).size, statSync(scratch('small')).size]);
  expect(bytesAfter).toBeLessThan(bytesBefore);
  const figures = json('test', scratch('small'), testRows, '--exact');
  expect(figures).toMatchObject({ rows: 200, precision: { 3: expect.closeTo(1 / 3, 1), 5: expect.closeTo(0.2, 1) } });
  expect(figures.precision[1]).toBeGreaterThan(0.95);
  expect(runCli(['test', model, '-'], { input: '__label__other w1a' })).toMatchObject({
    stdout: expect.stringMatching(/P@1 +0\.0000/),
    stderr: expect.stringMatching(/none of the labels/),
  });
});

test('quantize --size says what it chose, and writes nothing that is too large', () => {
  const out = scratch('packed');
  const most = Math.floor(statSync(model).size / 3);
  const { stdout } = runCli(['quantize', model, '--out', out, '--size', `${most / 1000} kb`, '--valid', testRows]);
  expect(statSync(out).size).toBeLessThanOrEqual(most);
  expect(stdout).toMatch(/weights +labels at \d bit[^]*P@1 +(0\.9|1\.0)\d+ before, (0\.9|1\.0)\d+ after/);
  expect(runCli(['quantize', out, '--out', scratch('copy'), '--size', '1M']).stdout).toContain('already fits');
  const refused = runCli(['quantize', model, '--out', scratch('none'), '--size', '500']);
  expect([refused.status > 0, refused.stderr]).toEqual([true, expect.stringMatching(/the smallest is \d+ bytes/)]);
  expect(() => statSync(scratch('none'))).toThrow(/ENOENT/);
});

test('inspect', () => {
  expect(json('inspect', model)).toMatchObject({
    ...JSON.parse(JSON.stringify(loadClassifier(model).describe())),
    labels: 40,
  });
  expect(runCli(['inspect', model]).stdout).toMatch(/→ 16 hidden → 40 labels/);
});

describe('predict', () => {
  test('answers every line: blank, unknown or labelled', () => {
    const { stdout } = runCli(['predict', model, '--json', '--top', 2], {
      input: 'w3a w3b\n\n???\n__label__t1 W9A w9c\n',
    });
    expect(jsonLines(stdout).map((best) => best.length)).toEqual([2, 0, 2, 2]);
    expect(bestOf(stdout)).toEqual(['t3', undefined, expect.any(String), 't9']);
  });

  test('--threshold, and plain output', () => {
    const { stdout } = runCli(['predict', model, '--threshold', 0.5], { input: 'w3a w3b w3c\nunknown' });
    expect(stdout).toMatch(/^t3\t[01]\.\d+\n\n$/);
  });

  test('answers a line before the next is typed', async () => {
    const { child, output, finished } = startCli(['predict', model, '--json']);
    for (const [count, line] of ['w3a w3b\n', 'w4a w4b\n'].entries()) {
      child.stdin.write(line);
      await vi.waitFor(() => expect(jsonLines(output.stdout)).toHaveLength(count + 1), 30_000);
    }
    child.stdin.end();
    expect(bestOf((await finished).stdout)).toEqual(['t3', 't4']);
  });

  test('names the line of a row that does not fit, having answered those before', () => {
    const { status, stdout, stderr } = runCli(['predict', model, '--json'], {
      input: '{"text": "w3a w3b"}\n{"features": [1]}',
    });
    expect([status, bestOf(stdout), stderr]).toEqual([
      1,
      ['t3'],
      expect.stringMatching(/standard input, line 2: .*dense/),
    ]);
  });

  test('a label cannot break its line', () => {
    runCli(['train', '-', '--out', scratch('odd')], {
      input: JSON.stringify({ text: 'a', labels: ['x\ny\t\u001b[2J'] }),
    });
    expect(runCli(['predict', scratch('odd')], { input: 'a' }).stdout).toBe('x\\u000ay\\u0009\\u001b[2J\t1.000\n');
  });
});

test.concurrent.each([
  [['train', fixture('xc-nan.txt'), '--out', scratch('none')], 1, /xc-nan.txt, line 3: .*nan/],
  [['train', scratch('plain.txt', 'no labels here'), '--out', scratch('none')], 1, /no labels found/],
  [['train', scratch('absent'), '--out', scratch('absent/none')], 1, /cannot write .*absent\/none/],
  [['train', rows, '--out', rows], 2, /--out would overwrite the training file/],
  [['train', rows, '--out', scratch('none'), '--dense', '--active', 9], 2, /dense.*active/],
  [['train', rows, '--out', scratch('none'), '--threads', 1e6], 2, /threads.*at most 256/],
  [['train', rows, '--out', scratch('none'), '--epoch', 1], 2, /unknown option[^]*--epochs/],
  [['predict', model, testRows, '--top', 0], 2, /--top.*whole number/],
  [['test', rows, model], 1, /train.txt is not an lshnet model/],
  [['test', model, model], 1, /a stored lshnet file/],
])('refusal %#', async (args, status, message) => {
  const finished = await startCli(args).finished;
  expect(finished).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
  expect([/LSHNET_DEBUG|\n\s+at /.test(finished.stderr), existsSync(scratch('none'))]).toEqual([false, false]);
});
