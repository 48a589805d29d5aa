// A file of each kind that a release wrote still gives its answers. Only public entries are used.
import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { Classifier, Network } from 'lshnet';
import { characterShingles, CosineIndex, LshIndex, minHash, withFeatures } from 'lshnet/lsh';
import { loadClassifier, readDataset, saveClassifier } from 'lshnet/node';
import { padRows } from 'lshnet/tfjs';
import { expect, test } from 'vitest';
import { version } from '../../package.json';
import { checkpointRun } from '../fixtures/models/runs.js';
import { jsonLines, runCli } from '../support/cli.js';
import { projectPath, scratchFolder } from '../support/paths.js';
import { onEachBackend } from '../tfjs/support.js';
import { RELEASES } from './releases.js';

const scratch = scratchFolder();
const pathOf = (name) => projectPath(`test/fixtures/${name}`);
const bytesOf = (name) => readFileSync(pathOf(name));
const textOf = (name) => bytesOf(name).toString();
const answers = JSON.parse(textOf('models/answers-v1.json'));

test.each(Object.keys(answers))('%s gives its answers, and is saved as it was', (name) => {
  const classifier = loadClassifier(pathOf(`models/${name}`), { threads: 1 });
  for (const { query, best } of answers[name])
    expect(classifier.predict(query, { top: 2 })).toEqual(
      best.map(({ label, score }) => ({ label, score: expect.closeTo(score, 4) })),
    );
  saveClassifier(classifier, scratch(name));
  expect(readFileSync(scratch(name)).equals(bytesOf(`models/${name}`))).toBe(true);
});

async function resume(data, name, options) {
  const epochs = [];
  const onProgress = ({ ended }) => ended && epochs.push(ended.epoch);
  const classifier = await Classifier.fit(data, { ...options, resume: bytesOf(name), onProgress });
  return { classifier, epochs };
}

test('a checkpoint of a sampled run resumes', async () => {
  const { classifier, epochs } = await resume(checkpointRun.rows, 'models/v1.checkpoint', checkpointRun.options);
  expect(epochs).toEqual([4, 5, 6]);
  expect(checkpointRun.queries.map((query) => classifier.predict(query)[0].label)).toEqual(['t3', 't9']);
});

test.each(RELEASES)('a checkpoint that %s made with default options resumes to a good model', async (release) => {
  const rows = await readDataset(pathOf('release/train.txt'));
  const { classifier, epochs } = await resume(rows, `release/${release}/defaults.checkpoint`, {});
  const unseen = await readDataset(pathOf('release/score.txt'), { textSettings: classifier.textSettings });
  expect(epochs[0]).toBeGreaterThan(1);
  expect(classifier.evaluate(unseen).precision[1]).toBeGreaterThan(0.95);
});

test.each(RELEASES)('train --resume takes that checkpoint of %s too', (release) => {
  const checkpoint = scratch('resumed.checkpoint', bytesOf(`release/${release}/defaults.checkpoint`));
  const model = scratch('resumed');
  const training = runCli([
    'train',
    pathOf('release/train.txt'),
    '--out',
    model,
    '--checkpoint',
    checkpoint,
    '--resume',
  ]);
  expect(training.status, training.stderr).toBe(0);
  const { stdout } = runCli(['test', model, pathOf('release/score.txt'), '--json']);
  expect(JSON.parse(stdout).precision[1]).toBeGreaterThan(0.95);
});

test('an LshIndex gives its answers', () => {
  const family = withFeatures(minHash(), (text) => characterShingles(text, 3));
  expect(LshIndex.fromBytes(bytesOf('index-v1.lshnet'), family).within('amazon')).toEqual([
    { id: 'amazon', distance: 0, similarity: 1 },
    { id: 2, distance: 0.2, similarity: 0.8 },
  ]);
});

test('a CosineIndex gives its answers', () => {
  const index = CosineIndex.fromBytes(bytesOf('index-cosine-v1.lshnet'));
  expect(index.nearest([1, 0.1, 0], 2).map(({ id }) => id)).toEqual(['east', 2]);
});

test('a Network gives its answers', () => {
  const network = Network.fromBytes(bytesOf('network-v1.lshnet'));
  const best = [0, 1, 2].map((id) => network.predict({ ids: [id], values: [1] })[0]);
  expect(best.map(({ neuron }) => neuron)).toEqual([2, 0, 1]);
  expect(best.map(({ score }) => score)).toEqual([1.0, 1.0, 0.999996].map((score) => expect.closeTo(score, 4)));
});

onEachBackend('a tfjs model', () => {
  const load = (text) => {
    const { weightData, ...artifacts } = JSON.parse(text);
    const { buffer } = new Uint8Array(Buffer.from(weightData, 'base64'));
    return tf.loadLayersModel(tf.io.fromMemory({ ...artifacts, weightData: buffer }));
  };
  const stored = JSON.stringify(JSON.parse(textOf('tfjs-v1.json')));

  test('gives its answers', async () => {
    const { ids, expected } = JSON.parse(stored);
    expect((await load(stored)).predict(padRows(ids)).arraySync()).toEqual(expected);
  });

  test.each(['tfjs-v2.json', 'tfjs-balanced-v2.json', 'tfjs-v3.json'])('in %s gives its answers', async (name) => {
    const text = textOf(name),
      { inputs, expected } = JSON.parse(text);
    const outputs = (await load(text)).predict(tf.tensor(inputs)).arraySync();
    expect(outputs.flat()).toEqual(expected.flat().map((value) => expect.closeTo(value, 5)));
  });

  test('is refused under a later version', async () => {
    await expect(load(stored.replaceAll('"format_version":1', '"format_version":99'))).rejects.toThrow(/version 99/);
  });
});

test.each(RELEASES)("a sweep's journal of %s gives its figures, and no run is done again", (release) => {
  // A sweep counts only the runs of its own version of lshnet.
  const journal = textOf(`release/${release}/sweep.runs.jsonl`).replaceAll('"inputs":"0.1.0 ', `"inputs":"${version} `);
  const files = ['--runs', scratch('runs.jsonl', journal), '--out', scratch('report.html')];
  const { stdout, stderr } = runCli(['sweep', pathOf('release/sweep.json'), ...files, '--json']);
  expect(stderr).toContain('2 runs, 2 done already');
  expect(jsonLines(stdout)).toMatchObject(jsonLines(textOf(`release/${release}/sweep-figures.jsonl`)));
});

test('a numbering keeps its numbers, and goes on from them', () => {
  const numbering = scratch('numbering.json', bytesOf('inputs/numbering-v1.json'));
  const input = JSON.stringify({ labels: ['z', 'y'], text: 'c b' });
  expect(runCli(['convert', '-', '--to', 'xc', '--numbering', numbering], { input }).stdout).toBe(
    '1 3 3\n2,1 1:1 2:1\n',
  );
});
