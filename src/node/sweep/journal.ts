import { appendFileSync, readFileSync } from 'node:fs';
import type { FitReport } from '../../classifier/fitting/report.js';
import { toJsonLine } from '../../data/text/escape.js';
import type { RankingMetrics } from '../../training/metrics.js';
import type { TraceRecord } from '../../training/trace.js';
import { InputError } from '../../runtime/errors.js';
import { explainFileError } from '../file-errors.js';
import { writeFileAtomically } from '../write-file.js';
import type { Run } from './plan.js';

export interface RunResult {
  metrics: RankingMetrics;
  report: FitReport;
  trace: TraceRecord[];
}

/** With neither field, the run has started and not ended. */
export interface Outcome {
  result?: RunResult;
  error?: string;
}

type RunName = Omit<Run, 'data'>;

/** The versions differ only in the defaults that their runs were trained with. */
const HEADER = { kind: 'lshnet sweep runs', version: 2 };

const keyOf = ({ settings, seed, inputs }: RunName): string => JSON.stringify([settings, seed, inputs]);

function parseLine<Value>(line: string): Partial<Value> | undefined {
  try {
    return Object(JSON.parse(line));
  } catch {
    return undefined;
  }
}

const isWhole = ({ metrics, report, trace }: RunResult): boolean =>
  Boolean(metrics?.precision && metrics.ndcg && report) && Array.isArray(trace) && trace.every(Boolean);

/** The runs so far, as JSON Lines that are only ever added to. A run's last line counts. */
export class Journal {
  /** Lines that could not be read, as a kill or a full disk leaves them. Their runs are done again. */
  damagedLines = 0;
  /** Runs that join those of version 1 keep to its defaults, or they could not be compared. */
  hasFirstDefaults = false;
  private readonly outcomes = new Map<string, Outcome>();
  private readonly attempts = new Map<string, number>();
  private hasHeader = false;
  private endsInMidLine = false;

  constructor(readonly path: string) {
    let text = '';
    try {
      text = readFileSync(path, 'utf8');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw explainFileError(error, 'read', path);
    }
    if (text === '') return;
    const [first, ...lines] = text.split('\n').filter((line) => line.trim() !== '');
    const header = parseLine<typeof HEADER>(first);
    if (header?.kind !== HEADER.kind)
      throw new InputError(`${path} does not hold the runs of a sweep, so it is left alone`);
    this.hasFirstDefaults = header.version === 1;
    if (header.version !== HEADER.version && !this.hasFirstDefaults) {
      throw new InputError(`${path} has version ${header.version}, and this lshnet reads 1 to ${HEADER.version}`);
    }
    this.hasHeader = true;
    this.endsInMidLine = !text.endsWith('\n');
    for (const line of lines) {
      const entry = parseLine<RunName & Outcome>(line);
      if (entry?.settings && (!entry.result || isWhole(entry.result))) this.remember(keyOf(entry as RunName), entry);
      else this.damagedLines++;
    }
  }

  /** How many runs it holds a result of, whether or not the sweep still asks for them. */
  get resultCount(): number {
    return [...this.outcomes.values()].filter(({ result }) => result).length;
  }

  outcomeOf(run: RunName): Outcome | undefined {
    return this.outcomes.get(keyOf(run));
  }

  attemptsAt(run: RunName): number {
    return this.attempts.get(keyOf(run)) ?? 0;
  }

  record({ settings, seed, inputs }: RunName, outcome: Outcome): void {
    if (!this.hasHeader) writeFileAtomically(this.path, Buffer.from(`${toJsonLine(HEADER)}\n`));
    this.hasHeader = true;
    try {
      appendFileSync(
        this.path,
        `${this.endsInMidLine ? '\n' : ''}${toJsonLine({ settings, seed, inputs, ...outcome })}\n`,
      );
    } catch (error) {
      throw explainFileError(error, 'write', this.path);
    }
    this.endsInMidLine = false;
    this.remember(keyOf({ settings, seed, inputs }), outcome);
  }

  private remember(key: string, outcome: Outcome): void {
    this.outcomes.set(key, outcome);
    if (!outcome.result && outcome.error === undefined) this.attempts.set(key, (this.attempts.get(key) ?? 0) + 1);
  }
}
