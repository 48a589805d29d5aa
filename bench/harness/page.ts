import { figure } from './format.js';
import type { Result } from './results.js';
import type { Report, Table } from './suite.js';

const INTRODUCTION = `# Benchmarks

\`npm run bench\` writes this page from the results stored in \`bench/results/\`. To change it, change a suite.

\`\`\`sh
npm run bench                          # every suite
npm run bench -- SUITE… --data DIR     # some suites, with the public data sets in DIR
npm run bench -- --list                # the suites, and the data files that each needs
npm run bench -- --reuse               # measure lshnet again, but not the peers' training
npm run bench -- --prepare             # install the peers and cache the data, and time nothing
\`\`\`

The peers need Python 3.10 or later and a C++ compiler, and are installed into \`.cache/venv\`. A suite whose data is
absent is skipped, and its stored figures stay. Times are from single runs unless a section says otherwise: trust a
ratio more than a time, and only for the processor named. P@k is precision at k; a megabyte is 10⁶ bytes.`;

function renderTable({ title, columns, rows }: Table): string {
  const cell = (value: string | number): string =>
    typeof value === 'number' ? figure(value) : value.replaceAll('|', '\\|');
  const lines = [columns, columns.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`);
  return [...(title ? [`**${title}**`, ''] : []), ...lines].join('\n');
}

/** A report's targets and tables, as Markdown. */
export function renderFigures({ targets = [], tables = [] }: Report): string {
  const rows = targets.map(({ what, target, measured, met }) => [what, target, measured, met ? 'met' : '**missed**']);
  const held = rows.length > 0 ? [{ columns: ['what', 'target', 'measured', 'result'], rows }] : [];
  return [...held, ...tables].map(renderTable).join('\n\n');
}

function renderSection(result: Result): string {
  const versions = Object.entries(result.versions)
    .map((entry) => entry.join(' '))
    .join(', ');
  return [
    `## ${result.title}`,
    renderFigures(result),
    ...(result.plots ?? []).map(({ title, name }) => `![${title}](plots/${name}.svg)`),
    result.method.trim(),
    `\`npm run bench -- ${result.suite}\`, ${result.date}. ${result.processor}; ${versions}.`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

function renderContents(results: Result[]): string {
  const rows = results.map(({ title, targets = [] }) => {
    const anchor = title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    const met = targets.filter((target) => target.met).length;
    return [`[${title}](#${anchor})`, targets.length > 0 ? `${met} of ${targets.length}` : ''];
  });
  return renderTable({ columns: ['section', 'targets met'], rows });
}

/** The text of docs/benchmarks.md. */
export function renderPage(results: Result[]): string {
  return `${[INTRODUCTION, renderContents(results), ...results.map(renderSection)].join('\n\n')}\n`;
}
