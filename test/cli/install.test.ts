// Installs the package as users do. It needs the registry and a few minutes, so it runs with LSHNET_TEST_INSTALL=1 only.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { projectPath, scratchFolder } from '../support/paths.js';
import { topicLines } from '../support/tasks.js';

const scratch = scratchFolder();
const run = async (folder, command, ...args) =>
  (await promisify(execFile)(command, args, { cwd: scratch(folder) })).stdout;

const USE = `.then(async ([{ Classifier }, { loadClassifier }, lsh]) => {
  const classifier = await loadClassifier('model');
  console.log(classifier instanceof Classifier, classifier.predict({ text: 'w7a w7b' })[0].label, typeof lsh.simHash);
})`;

describe.skipIf(!process.env.LSHNET_TEST_INSTALL)('installed in another folder (LSHNET_TEST_INSTALL=1)', () => {
  beforeAll(async () => {
    const isSource = (path) =>
      !/^(node_modules|dist|\.cache|\.git)$|\.generated\.ts$/.test(relative(projectPath(), path));
    cpSync(projectPath(), scratch('source'), { recursive: true, filter: isSource });
    await run('source', 'git', 'init', '--quiet');
    await run('source', 'git', 'add', '--all');
    await run(
      'source',
      'git',
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.invalid',
      'commit',
      '--quiet',
      '--message',
      'Snapshot',
    );
    symlinkSync(projectPath('node_modules'), scratch('source/node_modules'));
  });

  test.each([
    [
      'npm pack',
      async () => scratch(`source/${(await run('source', 'npm', 'pack', '--silent')).trim().split('\n').at(-1)}`),
    ],
    ['a git URL', async () => `git+${pathToFileURL(scratch('source'))}`],
  ])('from %s', { timeout: 600_000 }, async (folder, specifier) => {
    mkdirSync(scratch(folder));
    scratch(`${folder}/package.json`, '{"private": true}');
    scratch(`${folder}/train.txt`, topicLines(20, 600).join('\n'));
    await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', await specifier());

    const report = await run(
      folder,
      'npx',
      '--no-install',
      'lshnet',
      'train',
      'train.txt',
      '--out',
      'model',
      '--threads',
      '2',
      '--json',
    );
    expect(JSON.parse(report)).toMatchObject({ rows: 600, labels: 20, threads: 2 });
    for (const load of ['import', 'require']) {
      const script = `Promise.all(['lshnet', 'lshnet/node', 'lshnet/lsh'].map((name) => ${load}(name)))${USE}`;
      expect(await run(folder, process.execPath, '--eval', script)).toBe('true t7 function\n');
    }
  });
});
