import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { checkWritable, writeFileAtomically } from '../../src/node/write-file.js';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();

function oldFileIn(folder) {
  mkdirSync(scratch(folder));
  return scratch(`${folder}/model`, 'old');
}

/** A script that writes what `body`, a generator's, yields. */
function writer(path, body) {
  const contents = `import { writeFileAtomically } from './src/node/write-file.js';
    writeFileAtomically(${JSON.stringify(path)}, (function* () { ${body} })());`;
  return buildSync({ stdin: { contents, resolveDir: projectPath() }, bundle: true, platform: 'node', write: false })
    .outputFiles[0].text;
}

test('a writer killed midway leaves the old file, and the next write tidies up', () => {
  const path = oldFileIn('killed');
  const input = writer(path, `yield Buffer.from('half'); process.kill(process.pid, 'SIGKILL');`);
  expect(spawnSync(process.execPath, { input }).signal).toBe('SIGKILL');
  expect([readFileSync(path, 'utf8'), readdirSync(scratch('killed')).length]).toEqual(['old', 2]);
  writeFileAtomically(path, Buffer.from('new'));
  expect([readFileSync(path, 'utf8'), readdirSync(scratch('killed'))]).toEqual(['new', ['model']]);
});

test.skipIf(process.platform === 'win32')('running out of room leaves the old file and nothing else', () => {
  const path = oldFileIn('full');
  const input = writer(path, 'yield Buffer.alloc(1e6);');
  const { stderr } = spawnSync('sh', ['-c', 'ulimit -f 8; exec "$0"', process.execPath], { input, encoding: 'utf8' });
  expect(stderr).toMatch(/InputError: cannot write .*model: the file would be larger/);
  expect([readFileSync(path, 'utf8'), readdirSync(scratch('full'))]).toEqual(['old', ['model']]);
});

test('a full disk is named', () => {
  const path = oldFileIn('named');
  function* untilFull() {
    yield Buffer.from('half');
    throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC', syscall: 'write' });
  }
  expect(() => writeFileAtomically(path, untilFull())).toThrow(/cannot write .*: the disk is full/);
  expect(readFileSync(path, 'utf8')).toBe('old');
});

test('a link stays a link, and a private file private', () => {
  const path = oldFileIn('linked');
  chmodSync(path, 0o600);
  symlinkSync(path, scratch('linked/latest'));
  writeFileAtomically(scratch('linked/latest'), Buffer.from('new'));
  expect([
    lstatSync(scratch('linked/latest')).isSymbolicLink(),
    readFileSync(path, 'utf8'),
    statSync(path).mode & 0o777,
  ]).toEqual([true, 'new', 0o600]);
});

test('checkWritable names the cause, and creates nothing', () => {
  const path = oldFileIn('checked');
  expect(() => checkWritable(scratch('absent/model'))).toThrow(/no such file or folder/);
  expect(() => checkWritable(scratch('checked'))).toThrow(/is a folder/);
  expect(() => checkWritable(`${path}/model`)).toThrow(/is a file, not a folder/);
  checkWritable(path);
  checkWritable(scratch('checked/new'));
  expect([existsSync(scratch('checked/new')), readdirSync(scratch('checked')), readFileSync(path, 'utf8')]).toEqual([
    false,
    ['model'],
    'old',
  ]);
});
