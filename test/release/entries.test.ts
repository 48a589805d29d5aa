import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { exports } from '../../package.json';
import { projectPath } from '../support/paths.js';

const entries = Object.keys(exports)
  .filter((path) => path !== './package.json')
  .map((path) => path.replace('.', 'lshnet'));

test.runIf(existsSync(projectPath('dist/node.cjs'))).each(entries)(
  'the built %s gives the same names to require and to import',
  (entry) => {
    const script = `import('${entry}').then((imported) => console.log(JSON.stringify([imported, require('${entry}')].map((each) => Object.keys(each).sort()))))`;
    const output = execFileSync(process.execPath, ['--eval', script], { cwd: projectPath(), encoding: 'utf8' });
    const [imported, required] = JSON.parse(output.trimEnd().split('\n').at(-1));
    expect(imported.length).toBeGreaterThan(0);
    expect(required).toEqual(imported);
  },
);
