import { checkFitOptions } from '../classifier/fitting/fit-options.js';
import { escapeControls, toJsonLine } from '../data/text/escape.js';
import { distinctSettings } from '../node/sweep/grid.js';
import { Journal } from '../node/sweep/journal.js';
import { planRuns, type Run } from '../node/sweep/plan.js';
import { renderReport } from '../node/sweep/report.js';
import { pendingRuns, performRun } from '../node/sweep/runner.js';
import { describeSettings, differingNames } from '../node/sweep/settings.js';
import { showSpread, summarize, type Summary } from '../node/sweep/summary.js';
import { readSweep } from '../node/sweep/sweep-file.js';
import { writeFileAtomically } from '../node/write-file.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { checkOutputPaths } from './output-paths.js';
import { print, tell, warn } from './output.js';
import { aligned, counted, duration } from './wording.js';

interface SweepFlags {
  readonly out?: string;
  readonly runs?: string;
  readonly dryRun?: boolean;
  readonly threads?: number;
  readonly json?: boolean;
}

function printSummaries(summaries: Summary[], json?: boolean): Promise<void> {
  if (json) {
    return print(
      summaries
        .map(
          ({ settings, results, figures, failures }) =>
            `${toJsonLine({ settings, seeds: results.length, ...figures, failures })}\n`,
        )
        .join(''),
    );
  }
  const names = differingNames(summaries.map(({ settings }) => settings));
  return print(
    aligned(
      summaries.map(({ settings, figures }) => [
        escapeControls(describeSettings(settings, names)),
        `P@1 ${showSpread(figures.precisionAt1, 4)}`,
      ]),
    ),
  );
}

function tellWhatIsKept(journal: Journal, done: number, all: number): void {
  const unused = journal.resultCount - done;
  if (journal.damagedLines > 0) warn(`${journal.path}: passed over ${counted(journal.damagedLines, 'damaged line')}`);
  if (journal.hasFirstDefaults)
    tell(`${journal.path} is of version 1, so its runs keep to that version's defaults; another --runs starts afresh`);
  if (unused > 0) tell(`${journal.path} keeps ${counted(unused, 'run')} of other settings, rows, plugins or versions`);
  tell(`${counted(all, 'run')}${done > 0 ? `, ${done} done already` : ''}`);
}

export async function runSweep(file: string, flags: SweepFlags): Promise<void> {
  if (file === '-' && flags.out === undefined) throw new OptionError('a sweep from standard input needs --out');
  const { threads, json, out = `${file.replace(/\.json$/i, '')}.html` } = flags;
  const runsPath = flags.runs ?? `${out.replace(/\.html?$/i, '')}.runs.jsonl`;
  checkFitOptions({ threads });
  const sweep = await readSweep(file),
    { train, valid, score, plugins } = sweep.files;
  checkOutputPaths(
    { '--out': out, '--runs': runsPath },
    {
      'the sweep file': file,
      'the training file': train,
      'the validation file': valid,
      'the score file': score,
      'the plugins': plugins,
    },
  );
  const journal = new Journal(runsPath),
    runs = await planRuns(sweep, warn),
    pending = pendingRuns(runs, journal);
  const allSettings = distinctSettings(sweep.grids),
    names = differingNames(allSettings);
  const describeRun = ({ settings, seed }: Run): string => `${describeSettings(settings, names)}, seed ${seed}`;
  tellWhatIsKept(journal, runs.length - pending.length, runs.length);
  if (flags.dryRun) {
    return print(
      pending
        .map(
          (run) =>
            `${json ? toJsonLine({ settings: run.settings, seed: run.seed }) : escapeControls(describeRun(run))}\n`,
        )
        .join(''),
    );
  }

  const writeReport = (): void => writeFileAtomically(out, Buffer.from(renderReport(sweep, runs, journal)));
  writeReport();
  let failed = 0;
  for (const [place, run] of pending.entries()) {
    const { result, error } = await performRun(run, sweep.parts, journal, threads);
    const ending = result
      ? `P@1 ${result.metrics.precision[1].toFixed(4)} in ${duration(result.report.seconds)}`
      : `failed: ${error}`;
    tell(`[${runs.length - pending.length + place + 1}/${runs.length}] ${describeRun(run)}: ${ending}`);
    if (!result) failed++;
    writeReport();
  }
  await printSummaries(allSettings.map(summarize(runs, journal)), json);
  tell(`wrote ${out}`);
  if (failed > 0)
    throw new InputError(`${failed} of ${counted(runs.length, 'run')} failed. The same command tries only those again`);
}
