import type { Stamp } from './stamp.js';

/** A figure beside the target it is held to. Targets are printed and stored; the manual takes only the figure. */
export interface Target {
  what: string;
  target: string;
  measured: string;
  met: boolean;
}

export interface Table {
  title?: string;
  columns: string[];
  rows: (string | number)[][];
}

export interface Axis {
  label: string;
  log?: boolean;
}

/** A line plot, drawn to docs/plots/<name>.svg. A series of one point is drawn as a marker. */
export interface Plot {
  name: string;
  title: string;
  x: Axis;
  y: Axis;
  /** `spreads` draws a bar so far above and below each point. */
  series: { name: string; points: [x: number, y: number][]; spreads?: number[] }[];
}

export interface Report {
  /** Markdown: what was run, on which data, and what is extrapolated or synthetic. */
  method: string;
  targets?: Target[];
  tables?: Table[];
  plots?: Plot[];
  /** For a report that draws on stored runs: their stamps, in place of this run's own. */
  stamps?: Stamp[];
}

export interface Context {
  /** The folder of public data sets. */
  data: string;
  /** The data sets and entries to measure, for a suite that keeps the other runs that it has stored. */
  sets?: string[];
  entries?: string[];
  /** Nothing may be stored. */
  dry: boolean;
  /** Prints progress to standard error. */
  log(message: string): void;
}

/** The default export of each file in bench/suites/, whose name is the suite's name. */
export interface Suite {
  title: string;
  /** Suites run from the lowest order to the highest; 100 if absent. */
  order?: number;
  /** Paths inside the data folder. The suite is skipped where one is absent. */
  needs?: string[];
  /** The folders whose change outdates its result; all of `src` if absent. */
  measures?: string[];
  /** Installs and caches, and times nothing. It runs before every `run`, so it must be quick the second time. */
  prepare?(context: Context): Promise<unknown>;
  run(context: Context): Promise<Report>;
}

type Format = (value: number) => string;

export function atLeast(what: string, measured: number, bound: number, format: Format): Target {
  return { what, target: `≥ ${format(bound)}`, measured: format(measured), met: measured >= bound };
}

export function atMost(what: string, measured: number, bound: number, format: Format): Target {
  return { what, target: `≤ ${format(bound)}`, measured: format(measured), met: measured <= bound };
}

export function above(what: string, measured: number, bound: number, format: Format): Target {
  return { what, target: `> ${format(bound)}`, measured: format(measured), met: measured > bound };
}
