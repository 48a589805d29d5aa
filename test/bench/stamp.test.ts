import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { isOutdated, takeStamp } from '../../bench/harness/stamp.js';
import { scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();

function repository(name) {
  const root = scratch(name);
  const git = (...args) => execFileSync('git', args, { cwd: root, encoding: 'utf8', stdio: 'pipe' }).trim();
  const write = (path, text) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  const commit = () => {
    git('add', '.');
    git('-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--no-gpg-sign', '-m', 'Change');
  };
  write('src/lsh/hash.ts', 'first');
  git('init');
  commit();
  return { root, git, write, commit };
}

test('a figure is outdated by a change to the folders it measures, even in a clone without history', () => {
  const { root, git, write, commit } = repository('changing');
  const [whole, part] = [takeStamp(['src'], root), takeStamp(['src/lsh'], root)];
  expect(whole.commit).toBe(git('rev-parse', 'HEAD').slice(0, 7));
  write('README.md', 'words');
  commit();
  expect(isOutdated([whole, part], root)).toBe(false);
  write('src/cli/main.ts', 'new');
  commit();
  git('clone', '--depth', '1', pathToFileURL(root).href, scratch('shallow'));
  expect([whole, part].map((stamp) => isOutdated([stamp], scratch('shallow')))).toEqual([true, false]);
});

test('uncommitted code marks a stamp, and stored results do not', () => {
  const { root, write } = repository('dirty');
  write('bench/results/speed.json', '{}');
  expect(takeStamp(['src'], root).commit).toMatch(/^[\da-f]{7}$/);
  write('src/lsh/hash.ts', 'second');
  const stamp = takeStamp(['src'], root);
  expect(stamp.commit).toMatch(/-dirty$/);
  expect(isOutdated([stamp], root)).toBe(true);
});
