import { readFileSync } from 'node:fs';
import { formatWithOptions } from 'node:util';
import { expect, test } from 'vitest';
import * as lsh from 'lshnet/lsh';
import { projectPath } from '../support/paths.js';

const page = readFileSync(projectPath('docs/lsh.md'), 'utf8');

test.each([...page.matchAll(/```js\n(.*?)```/gs)].map((match) => match[1]))(
  'code block %# prints what its comments say',
  (code) => {
    const printed = [];
    const log = (value) => printed.push(formatWithOptions({ breakLength: Infinity }, value));
    new Function('lsh', 'console', code.replace(/import (\{.*\}) from 'lshnet\/lsh'/, 'const $1 = lsh'))(lsh, { log });
    expect(printed).toEqual([...code.matchAll(/\/\/ (.*)/g)].map((match) => match[1]));
  },
);

test('the page names every export', () => {
  expect(Object.keys(lsh).filter((name) => !new RegExp(`\`[^\`\n]*\\b${name}\\b`).test(page))).toEqual([]);
});
