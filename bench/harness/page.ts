// docs/benchmarks.md is bench/page.md with its placeholders filled from the stored results:
//   {{suite}}                  the suite's first table
//   {{suite | method}}         its method
//   {{suite | title}}          the table of that title, or the figure measured for the target of that name
//   {{suite | row | column}}   a cell; a row is named by its first cells, such as `wasm` or `33, lsh`
// A table's title may stand before the row, where several tables have such a cell.
import { readFileSync, writeFileSync } from 'node:fs';
import { projectPath } from './cache.js';
import { renderCell, renderTable } from './markdown.js';
import type { Result } from './results.js';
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
      throw new Error(`${placeholder} in bench/page.md matches ${matches.length} stored figures, and must match one`);
    return matches[0];
  });
}

export const renderPage = (results: Result[]): string =>
  `${NOTICE}\n${fillTemplate(readFileSync(projectPath('bench', 'page.md'), 'utf8'), results)}`;

/** Writes docs/benchmarks.md, and the table between the README's two markers. */
export function writePages(results: Result[]): void {
  writeFileSync(projectPath('docs', 'benchmarks.md'), renderPage(results));
  const readme = projectPath('README.md');
  const table = fillTemplate('{{compare | In short}}', results);
  const marked = /(?<=<!-- bench -->\n)[^]*?(?=<!-- \/bench -->)/;
  writeFileSync(
    readme,
    readFileSync(readme, 'utf8').replace(marked, () => `\n${table}\n\n`),
  );
}
