import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Classifier } from 'lshnet';
import { runCli } from '../support/cli.js';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
const fixture = (name) => projectPath(`test/fixtures/${name}`);

test.each([
  ['network-v1.lshnet', 'network', /shape +\d+ → /],
  ['index-v1.lshnet', 'index', /family +withFeatures/],
  ['index-cosine-v1.lshnet', 'cosine index', /dimensions +\d/],
  ['models/v1.checkpoint', 'checkpoint', /position/],
])('describes %s', (name, kind, line) => {
  expect(runCli(['inspect', fixture(name)]).stdout).toMatch(line);
  expect(JSON.parse(runCli(['inspect', fixture(name), '--json']).stdout)).toMatchObject({ kind, version: 1 });
});

test('notices a damaged array', () => {
  const bytes = readFileSync(fixture('network-v1.lshnet'));
  bytes[bytes.length - 1] ^= 1;
  expect(runCli(['inspect', scratch('damaged', bytes)])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/checksum/),
  });
});

test("lists a model's labels", () => {
  const path = fixture('models/text-v1.model');
  const { labels } = Classifier.fromBytes(readFileSync(path));
  expect(JSON.parse(runCli(['inspect', path, '--labels', '--json']).stdout)).toEqual(labels);
  expect(runCli(['inspect', path, '--labels']).stdout.split('\n')).toEqual([...labels, '']);
});
