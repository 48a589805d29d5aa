import { figure, megabytes, seconds } from '../harness/format.js';
import type { Table } from '../harness/suite.js';
import { COMMANDS } from './entries.js';
import type { Run, Runs } from './runs.js';
import { SETS } from './sets.js';

const score = (value?: number): string => value?.toFixed(3) ?? '';
const titleOf = ({ entry }: Run): string => COMMANDS.find(({ name }) => name === entry)!.title;

const COLUMNS = ['data', 'tool', 'P@1', 'nDCG@5', 'training', 'processor', 'memory', 'model', 'rows/s'];

function cellsOf(run: Run): string[] {
  return [
    score(run.precision?.[1]),
    score(run.ndcg),
    seconds(run.seconds),
    run.processorSeconds ? seconds(run.processorSeconds) : '',
    run.peakBytes ? megabytes(run.peakBytes) : '',
    megabytes(run.modelBytes),
    run.rowsASecond ? figure(run.rowsASecond) : '',
  ];
}

function wholeCommand(runs: Runs): Table {
  const rows = SETS.flatMap(({ name }) => {
    return ['lshnet', 'quick', 'best', 'one-thread', 'release', 'pecos']
      .flatMap((entry) => runs.get(name, entry) ?? [])
      .map((run, index) => [index === 0 ? name : '', titleOf(run), ...cellsOf(run)]);
  });
  return { title: 'The whole command', columns: COLUMNS, rows };
}

function inShort(runs: Runs): Table {
  const mainSets = SETS.filter(({ commands }) => commands.includes('release'));
  const rows = mainSets.flatMap(({ name }) => {
    const ours = runs.get(name, 'lshnet');
    const pecos = runs.get(name, 'pecos');
    if (!ours) return [];
    const both = (cell: (run: Run) => string): string => `${cell(ours)} / ${pecos ? cell(pecos) : 'not run'}`;
    return [
      [
        name,
        ours.settings!.labels,
        both((run) => score(run.ndcg)),
        both((run) => seconds(run.seconds)),
        both((run) => megabytes(run.modelBytes)),
      ],
    ];
  });
  return { title: 'In short', columns: ['lshnet / PECOS', 'labels', 'nDCG@5', 'training', 'model'], rows };
}

function otherTools(runs: Runs): Table {
  const sets = SETS.filter(({ peers }) => peers.length > 0);
  const titles = new Map(sets.flatMap(({ peers }) => peers.map(({ name, title }) => [name, title])));
  const cell = (run?: Run): string => {
    if (!run) return '';
    return run.precision ? `${score(run.precision[1])}, ${seconds(run.seconds)}` : `${seconds(run.seconds)} an epoch`;
  };
  const rows = [
    ['lshnet', ...sets.map(({ name }) => cell(runs.get(name, 'lshnet')))],
    ...[...titles].map(([entry, title]) => [title, ...sets.map(({ name }) => cell(runs.get(name, entry)))]),
  ].filter(([, ...cells]) => cells.some(Boolean));
  return { title: 'Other tools', columns: ['P@1, training', ...sets.map(({ name }) => name)], rows };
}

function losses(runs: Runs): Table {
  const rows = SETS.flatMap(({ name, peers }) => {
    const ours = runs.get(name, 'lshnet')?.precision?.[1];
    const [best] = [...COMMANDS.filter((entry) => entry.name === 'pecos'), ...peers]
      .map((entry) => ({ title: entry.title, precision: runs.get(name, entry.name)?.precision?.[1] ?? 0 }))
      .sort((a, b) => b.precision - a.precision);
    return ours !== undefined && best.precision > ours
      ? [[name, score(ours), `${score(best.precision)}, ${best.title}`]]
      : [];
  });
  return { title: 'Where another tool is more accurate', columns: ['P@1', 'lshnet', 'the best other'], rows };
}

function everyRun(runs: Runs): Table {
  const rows = SETS.flatMap((set) =>
    [...COMMANDS, ...set.peers]
      .flatMap(({ name }) => runs.get(set.name, name) ?? [])
      .map((run) => [run.set, run.entry, ...cellsOf(run), run.date, run.commit]),
  );
  return { title: 'Every run', columns: [...COLUMNS, 'date', 'commit'], rows };
}

export const tablesOf = (runs: Runs): Table[] =>
  [wholeCommand, inShort, otherTools, losses, everyRun].map((tableOf) => tableOf(runs));
