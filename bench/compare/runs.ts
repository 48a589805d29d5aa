import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { projectPath } from '../harness/cache.js';
import { describeProcessor } from '../harness/results.js';
import { distinctStamps, takeStamp, type Stamp } from '../harness/stamp.js';
import type { Point, Settings } from './peers.js';
import { linesOf } from './rows.js';

export interface Measured extends Point {
  peakBytes?: number;
  /** User and system time of the training command. */
  processorSeconds?: number;
  /** Of a whole process that loads the model and answers the raw test file. */
  rowsASecond?: number;
  phaseSeconds?: Record<string, number>;
  /** Whatever else a suite measures, by name. */
  figures?: Record<string, number>;
  settings?: Settings;
  versions?: Record<string, string>;
}

export interface Run extends Measured, Stamp {
  set: string;
  entry: string;
  date: string;
  processor: string;
}

/** The latest run of each entry on each data set, one a line, so that each can be measured again alone. */
export class Runs {
  private runs: Run[];
  private readonly stamp = takeStamp();
  private readonly used = new Set<Run>();

  constructor(
    private readonly dry: boolean,
    private readonly path = projectPath('bench', 'results', 'runs.jsonl'),
  ) {
    this.runs = this.read();
  }

  get(set: string, entry: string): Run | undefined {
    const found = this.runs.find((run) => run.set === set && run.entry === entry);
    if (found) this.used.add(found);
    return found;
  }

  /** The stamps of the runs of our own code that `get` has returned, for a report made from them. */
  stamps(): Stamp[] {
    return distinctStamps([...this.used].filter(({ source }) => source));
  }

  /** Stores a run at once, in place of the entry's last on that set. A peer or a release is not `ours`. */
  put(set: string, entry: string, measured: Measured, ours = true): void {
    const stamp = ours ? this.stamp : { commit: this.stamp.commit };
    const date = new Date().toISOString().slice(0, 10);
    // Read again: another process may have stored a run while this one was measured.
    const others = (this.dry ? this.runs : this.read()).filter((run) => run.set !== set || run.entry !== entry);
    this.runs = [...others, { set, entry, date, ...stamp, processor: describeProcessor(), ...measured }];
    if (this.dry) return;
    const rounded = (_: string, value: unknown): unknown =>
      typeof value === 'number' ? Number(value.toFixed(5)) : value;
    const lines = this.runs.map((run) => `${JSON.stringify(run, rounded)}\n`);
    writeFileSync(`${this.path}.partial`, lines.sort().join(''));
    renameSync(`${this.path}.partial`, this.path);
  }

  private read(): Run[] {
    return existsSync(this.path) ? linesOf(this.path).map((line) => JSON.parse(line)) : [];
  }
}
