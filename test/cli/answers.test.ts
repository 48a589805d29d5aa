import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, test } from 'vitest';
import { loadClassifier, predictFile, testReport } from 'lshnet/node';
import { chromiumPath, launch, open } from '../browser/chromium.js';
import { jsonLines, runCli } from '../support/cli.js';
import { scratchFolder } from '../support/paths.js';
import { topicRows } from '../support/tasks.js';

const MARKUP = '=<img src=x onerror=alert(1)></script>';
const scratch = scratchFolder();
const model = scratch('model');
const renamed = ({ text, labels: [label] }) => ({ text, labels: [label === 't0' ? MARKUP : label] });
const tableOf = (rows) =>
  `id,heading,text,kind,votes\n${rows.map(({ text, labels }, row) => `${row},${text},noise,${labels},1\n`).join('')}`;
const testRows = [...topicRows(6, 60, { seed: 2 }).map(renamed), { text: `w0a w0b w0c ${MARKUP}`, labels: ['unseen'] }];
let classifier;

beforeAll(() => {
  const rows = topicRows(6, 600).map(renamed);
  const files = [
    scratch('a.csv', tableOf(rows.slice(0, 250))),
    scratch('b.tsv', tableOf(rows.slice(250)).replaceAll(',', '\t')),
  ];
  const { stdout } = runCli([
    'train',
    ...files,
    '--text',
    'heading',
    '--labels',
    'kind',
    '--weights',
    'votes',
    '--out',
    model,
    '--threads',
    1,
    '--json',
  ]);
  expect(JSON.parse(stdout).rows).toBe(600);
  classifier = loadClassifier(model, { threads: 1 });
});

async function answersTo(content, options) {
  let text = '';
  for await (const piece of predictFile(classifier, scratch('asked', content), { top: 1, ...options })) text += piece;
  return text;
}

describe('predict', () => {
  const asked = 'id,note,heading\n=1+1,"a, ""b""\nc\td",w1a w1b\n\n-2,@x\u001b[2J,w0a w0b\n';

  test.each([
    ['csv', ','],
    ['tsv', '\t'],
  ])('writes %s with a row for each row, and no formula', async (output, delimiter) => {
    const rows = parse(await answersTo(asked, { output, keep: 'ID,note' }), { delimiter });
    expect(rows[0]).toEqual(['id', 'note', 'labels', 'scores', 'probabilities']);
    expect(rows.slice(1).map((cells) => cells.slice(0, 3))).toEqual([
      ["'=1+1", 'a, "b"\nc\td', 't1'],
      ['', '', ''],
      ["'-2", "'@x\\u001b[2J", `'${MARKUP}`],
    ]);
    expect(Number(rows[1][3])).toBeCloseTo(classifier.predict('w1a w1b')[0].score, 3);
  });

  test('keeps JSON values as they are, and its own field apart', () => {
    const input = '{"id":7,"labels":["=x"],"heading":"w2a w2b"}\n{"heading":"w3a w3b"}';
    expect(
      jsonLines(runCli(['predict', model, '--keep', 'id,labels', '--json', '--top', 1], { input }).stdout),
    ).toMatchObject([
      { id: 7, labels: ['=x'], predicted_labels: [{ label: 't2', probability: expect.any(Number) }] },
      { id: null, labels: null, predicted_labels: [{ label: 't3' }] },
    ]);
  });

  test('plain lines can be kept, and a table without rows gives a header', async () => {
    expect(await answersTo('w1a, w1b\nw2a, w2b\n', { keep: 'text' })).toMatch(
      /^text,labels.*\n"w1a, w1b",t1,.*\n"w2a, w2b",t2,/,
    );
    expect(await answersTo('id,heading\n', { keep: 'id' })).toBe('id,labels,scores,probabilities\n');
  });

  test.each([
    ['id,heading\n1,a\n', /no column "key".*"id", "heading"/],
    ['{"heading":"a"}', /no field "key".*"heading"/],
    ['{"heading":"a","key":12345678901234567890}', /"key" is too large/],
    ['a plain line\n', /no column "key".*"a plain line"/],
  ])('refuses to keep "key" of %j', (content, message) =>
    expect(answersTo(content, { keep: 'key' })).rejects.toThrow(message),
  );
});

describe('test', () => {
  test('reads its file as the training files were read, and writes each label and a report', () => {
    const [perLabel, report] = [scratch('labels.csv'), scratch('report.html')];
    const { stdout } = runCli([
      'test',
      model,
      scratch('test.csv', tableOf(testRows)),
      '--k',
      '2,1',
      '--per-label',
      perLabel,
      '--report',
      report,
      '--json',
    ]);
    const { perLabel: labels, ...figures } = classifier.evaluate(testRows, { k: [1, 2], perLabel: true });
    expect(JSON.parse(stdout)).toEqual({ ...figures, seconds: expect.any(Number) });
    expect(figures.precision[1]).toBeCloseTo(60 / 61);
    const table = parse(readFileSync(perLabel), { columns: true });
    expect(table).toHaveLength(labels.length);
    expect(table.find(({ label }) => label === `'${MARKUP}`)).toMatchObject({
      rows: '10',
      decided: '11',
      right: '10',
      recall: '1',
      trainingRows: '100',
    });
    expect(readFileSync(report, 'utf8')).toMatch(/unseen.*line 62: w0a w0b.*'because of'>w0/);
  });

  test('does not write over its input', () =>
    expect(runCli(['test', model, scratch('test.csv'), '--report', model])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/overwrite the model/),
    }));

  test.skipIf(!chromiumPath)(
    'the report draws its plots, and labels and text stay text',
    async ({ onTestFinished }) => {
      const browser = await launch();
      onTestFinished(() => browser.close());
      const { page, faults, requests } = await open(
        browser,
        `file://${scratch('own.html', testReport(classifier, testRows, { title: MARKUP }))}`,
      );
      expect([
        await page.locator('canvas').count(),
        await page.locator('img').count(),
        faults,
        requests.length,
      ]).toEqual([3, 0, [], 1]);
      expect(await page.locator('table').last().locator('td').allTextContents()).toEqual([
        'unseen',
        MARKUP,
        '1',
        `rows[60]: ${testRows[60].text}`,
        expect.stringMatching(/^w0[abc], w0[abc]/),
      ]);
    },
  );
});
