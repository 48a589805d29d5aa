// The faults of reading that show only in a model.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Classifier } from '../../src/classifier/classifier.js';
import { predictFile, readDataset, readLabelNames } from '../../src/node/index.js';
import { jsonLines, runCli } from '../support/cli.js';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
const fixture = (name) => projectPath(`test/fixtures/inputs/${name}`);
const cases = JSON.parse(readFileSync(fixture('cases.json'), 'utf8'));

test.each(cases.filter(({ trainWarns }) => trainWarns))(
  'training on $file warns',
  ({ file, args = [], trainWarns }) => {
    const { status, stderr } = runCli(['train', fixture(file), '--out', scratch('warned'), '--threads', 1, ...args]);
    expect(status).toBe(0);
    for (const pattern of trainWarns) expect(stderr).toMatch(new RegExp(`warning.*${pattern}`, 'i'));
  },
);

test.each(cases.filter(({ predicts, decides, names }) => predicts || decides || names))(
  'a model of $file',
  async ({ file, predicts = [], decides = [], labelNames, names }) => {
    const options = { threads: 1, labelNames: labelNames && (await readLabelNames(fixture(labelNames))) };
    const classifier = await Classifier.fit(await readDataset(fixture(file)), options);
    for (const { text, first } of predicts) expect(classifier.predict(text)[0].label).toBe(first);
    for (const { text, labels } of decides)
      expect(classifier.predict(text, { decide: true }).map(({ label }) => label)).toEqual(labels);
    if (names)
      expect(Object.fromEntries(classifier.predict('old').map(({ label, name }) => [label, name]))).toEqual(names);
  },
);

test('a test file of floats matches a model of integers', async () => {
  const classifier = await Classifier.fit([
    { text: 'tap', labels: [1] },
    { text: 'fuse', labels: ['2.0'] },
  ]);
  const rows = [
    { text: 'tap', labels: ['1.0'] },
    { text: 'fuse', labels: [2] },
  ];
  expect(classifier.evaluate(rows).precision[1]).toBe(1);
});

test('--fold-labels reaches --label-names, --only and --exclude', () => {
  const [rows, model] = [scratch('rows.csv', 'text,label\ntap,New York\nfuse,Oslo\npipe,Rome\n'), scratch('folded')];
  runCli([
    'train',
    rows,
    '--out',
    model,
    '--fold-labels',
    '--label-names',
    scratch('names.tsv', 'NEW  York\tThe city\n'),
  ]);
  const lists = ['--only', scratch('only', 'New York\nOSLO\n'), '--exclude', scratch('exclude', 'Oslo\n')];
  const { stdout, stderr } = runCli(['predict', model, '-', '--json', ...lists], { input: 'fuse\n' });
  expect(jsonLines(stdout)).toMatchObject([[{ label: 'new york', name: 'The city' }]]);
  expect(stderr).not.toMatch(/lacks/);
  const classifier = Classifier.fromBytes(readFileSync(model));
  expect(classifier.predict('tap', { only: ['Rome'] })).toMatchObject([{ label: 'rome' }]);
});

test('an iterator of labels holds for every batch of predictFile', async () => {
  const classifier = await Classifier.fit([
    { text: 'tap', labels: ['a'] },
    { text: 'fuse', labels: ['b'] },
  ]);
  const options = { exclude: new Set(['a']).keys(), top: 2 ** 16 };
  let table = '';
  for await (const piece of predictFile(classifier, scratch('texts.txt', 'tap\n'.repeat(3)), options)) table += piece;
  expect(table.match(/^[ab]\b/gm)).toEqual(['b', 'b', 'b']);
});
