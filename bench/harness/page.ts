// docs/benchmarks.md is bench/page.md with its placeholders filled from the stored results:
//   {{suite}}                  the suite's first table
//   {{suite | method}}         its method
//   {{suite | title}}          the table of that title, or the figure measured for the target of that name
//   {{suite | row | column}}   a cell; a row is named by its first cells, such as `wasm` or `33, lsh`
// A table's title may stand before the row, where several tables have such a cell.
// A suite's name in backticks gains the commits that it was measured at, and a dagger if the code has changed since.
import { readFileSync, writeFileSync } from 'node:fs';
import { projectPath } from './cache.js';
import { commitsOf, renderCell, renderTable } from './markdown.js';
import type { Result } from './results.js';
import { isOutdated } from './stamp.js';
import type { Report, Table } from './suite.js';

const NOTICE = '<!-- Written by `npm run bench -- --page`: edit bench/page.md. -->';

const untitled = ({ columns, rows }: Table): string => renderTable({ columns, rows });

function cellsOf({ columns, rows }: Table, rowName: string, column: string): string[] {
  if (!columns.includes(column)) return [];
  return rows
    .map((row) => row.map(renderCell))
    .filter((cells) => cells.some((_, last) => cells.slice(0, last + 1).join(', ') === rowName))
    .map((cells) => cells[columns.indexOf(column)]);
}

function matchesOf({ method, tables = [], targets = [] }: Report, path: string[]): string[] {
  const titled = tables.filter(({ title }) => title === path[0]);
  if (path.length === 0) return tables.slice(0, 1).map(untitled);
  if (path[0] === 'method') return [method];
  if (path.length === 1)
    return [...titled.map(untitled), ...targets.filter(({ what }) => what === path[0]).map(({ measured }) => measured)];
  const [row, column] = path.slice(-2);
  return (path.length === 2 ? tables : titled).flatMap((table) => cellsOf(table, row, column));
}

export function fillTemplate(template: string, results: Result[]): string {
  return template.replace(/\{\{(.+?)\}\}/g, (placeholder, inside: string) => {
    const [suite, ...path] = inside.split('|').map((part) => part.trim());
    const matches = results.filter((result) => result.suite === suite).flatMap((result) => matchesOf(result, path));
    if (matches.length !== 1)
      throw new Error(`The placeholder ${placeholder} matches ${matches.length} stored figures, and must match one`);
    return matches[0];
  });
}

export function citeCommits(template: string, results: Result[]): string {
  return template.replace(/`([\w-]+)`/g, (quoted, name: string) => {
    const result = results.find(({ suite }) => suite === name);
    return result ? `${quoted} at ${commitsOf(result)}${isOutdated(result.stamps) ? '†' : ''}` : quoted;
  });
}

export function renderPage(results: Result[]): string {
  const template = readFileSync(projectPath('bench', 'page.md'), 'utf8');
  return `${NOTICE}\n${fillTemplate(citeCommits(template, results), results)}`;
}

/** Fills what stands between `<!-- bench: NAME -->` and `<!-- /bench -->` from the template bench/readme/NAME.md. */
export function renderReadme(results: Result[]): string {
  const marked = /(?<=<!-- bench: ([\w-]+) -->\n)[^]*?(?=<!-- \/bench -->)/g;
  return readFileSync(projectPath('README.md'), 'utf8').replace(marked, (_, name: string) => {
    return `\n${fillTemplate(readFileSync(projectPath('bench', 'readme', `${name}.md`), 'utf8'), results)}\n`;
  });
}

export function writePages(results: Result[]): void {
  writeFileSync(projectPath('docs', 'benchmarks.md'), renderPage(results));
  writeFileSync(projectPath('README.md'), renderReadme(results));
}
