// Whatever a program written against a release can name is still there. Additions pass.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { projectPath } from '../support/paths.js';
import { Declarations } from './declarations.js';
import { listCommandLine } from './help.js';
import { RELEASES } from './releases.js';

const linesOf = (name) =>
  readFileSync(projectPath(`test/fixtures/release/${name}`), 'utf8')
    .trim()
    .split('\n');
const released = (name) => RELEASES.flatMap((release) => linesOf(`${release}/${name}`));

test('every exported name, public member, parameter and option field is still there', () => {
  const declarations = new Declarations(projectPath('src'), '.ts');
  expect(released('library.txt').filter((path) => !declarations.has(path))).toEqual([]);
  for (const absent of ['Absent value', 'FitOptions value', 'FitOptions type .absent', 'Classifier type .predictor'])
    expect(declarations.has(`lshnet ${absent}`), absent).toBe(false);
});

test('every command, flag and choice is still there', () => {
  const present = listCommandLine((command) => runCli([...command, '--help']).stdout);
  expect(released('command-line.txt').filter((flag) => !present.includes(flag))).toEqual([]);
});
