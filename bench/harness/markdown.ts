import { figure } from './format.js';
import type { Result } from './results.js';
import type { Report, Table } from './suite.js';

export const renderCell = (value: string | number): string =>
  typeof value === 'number' ? figure(value) : value.replaceAll('|', '\\|');

export function renderTable({ title, columns, rows }: Table): string {
  const lines = [columns, columns.map(() => '---'), ...rows].map((row) => `| ${row.map(renderCell).join(' | ')} |`);
  return [...(title ? [`**${title}**`, ''] : []), ...lines].join('\n');
}

/** A report's targets and tables, as Markdown. */
export function renderFigures({ targets = [], tables = [] }: Report): string {
  const rows = targets.map(({ what, target, measured, met }) => [what, target, measured, met ? 'met' : '**missed**']);
  const held = rows.length > 0 ? [{ columns: ['what', 'target', 'measured', 'result'], rows }] : [];
  return [...held, ...tables].map(renderTable).join('\n\n');
}

export const commitsOf = ({ stamps }: Result): string => stamps.map(({ commit }) => commit).join(', ');

/** All that is stored of a suite. */
export function renderResult(result: Result): string {
  const versions = Object.entries(result.versions)
    .map((entry) => entry.join(' '))
    .join(', ');
  return [
    `## ${result.title}`,
    renderFigures(result),
    result.method.trim(),
    `\`npm run bench -- ${result.suite}\`, ${result.date}, at ${commitsOf(result)}. ${result.processor}; ${versions}.`,
  ]
    .filter(Boolean)
    .join('\n\n');
}
