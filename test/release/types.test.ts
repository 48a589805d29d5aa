// The built declarations, as strict consumers see them. It needs `npm run build`.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();

test.each([
  ['Node, without the DOM', { lib: ['esnext'], types: ['node'], module: 'nodenext' }],
  ["a page, without Node's types", { lib: ['es2022', 'dom'], types: [], module: 'preserve' }],
])('a consumer compiles for %s', (_, options) => {
  const compilerOptions = {
    ...options,
    strict: true,
    noEmit: true,
    target: 'es2022',
    skipDefaultLibCheck: true,
    typeRoots: [projectPath('node_modules/@types')],
  };
  const config = scratch(
    'tsconfig.json',
    JSON.stringify({ compilerOptions, files: [projectPath('test/release/consumer.ts')] }),
  );
  const tsc = projectPath('node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [tsc, '--project', config], { encoding: 'utf8' });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});
