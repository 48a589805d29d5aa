import { Runs, type Measured } from '../compare/runs.js';
import { projectPath } from '../harness/cache.js';
import { accuracy } from '../harness/format.js';
import { atMost, type Suite, type Table, type Target } from '../harness/suite.js';
import type { Figures } from './deciding/figures.js';
import { FILES, RUNS, TEST_ROWS, TRAINING_ROWS, taskOf } from './updates/runs.js';

type Stored = (set: string, entry: string) => Figures | undefined;

const SETS = Object.keys(FILES);
/** How far P@1 may lie below that of the clean rows. */
const MOST_LOSS: Record<string, number> = {
  '30% twice': 0.01,
  'ten times': 0.01,
  'four times, a word changed': 0.03,
  '1% weigh 100': 0.01,
  '20 updates': 0.01,
  'old rows again': 0.01,
};

function targetsOf(stored: Stored, set: string, entry: string): Target[] {
  const [figures, clean] = [stored(set, entry), stored(set, 'clean')];
  if (!figures || !clean) return [{ what: `${set}, ${entry}`, target: '', measured: 'not measured', met: false }];
  const { precisionAt1, calibration, reportErrors, oldLoss, newLoss } = figures;
  const bounds: [string, number | undefined, number | undefined][] = [
    ['P@1 below the clean rows', clean.precisionAt1 - precisionAt1, MOST_LOSS[entry]],
    ['calibration error', calibration, /^\d+ rows$/.test(entry) ? 0.08 : 0.04],
    ['standard errors between reported and true P@1', reportErrors && Math.abs(reportErrors), 2],
    ['P@1 lost on old labels', oldLoss, 0.03],
    ['P@1 lost on new labels', newLoss, 0.03],
  ];
  return bounds.flatMap(([what, value, most]) =>
    value === undefined || most === undefined ? [] : [atMost(`${set}, ${entry}: ${what}`, value, most, accuracy)],
  );
}

function tableOf(stored: Stored): Table {
  const cellOf = (figures?: Figures): string =>
    figures ? `${accuracy(figures.precisionAt1)}; ${accuracy(figures.calibration)}` : '';
  const sets = SETS.filter((set) => stored(set, 'clean'));
  return {
    columns: ['P@1; calibration error', ...sets],
    rows: Object.keys(RUNS).map((entry) => [entry, ...sets.map((set) => cellOf(stored(set, entry)))]),
  };
}

export default {
  title: 'Copies, small files and updates',
  order: 14,
  needs: Object.values(FILES),

  async run({ data, sets = SETS, entries = Object.keys(RUNS), dry, log }) {
    const runs = new Runs(dry, projectPath('bench', 'results', 'updates-runs.jsonl'));
    for (const set of SETS.filter((each) => sets.includes(each))) {
      const task = await taskOf(data, set);
      for (const entry of entries.filter((each) => each in RUNS)) {
        const figures = await RUNS[entry](task);
        runs.put(set, entry, { figures } as Measured);
        log(`${set}, ${entry}: ${JSON.stringify(figures)}`);
      }
    }
    const stored: Stored = (set, entry) => runs.get(set, entry)?.figures;
    return {
      targets: SETS.flatMap((set) => Object.keys(RUNS).flatMap((entry) => targetsOf(stored, set, entry))),
      tables: [tableOf(stored)],
      stamps: runs.stamps(),
      method: `One seed. ${TRAINING_ROWS} random rows of each training file are learnt, and ${TEST_ROWS} others scored, so
a P@1 has a standard error of about 0.01. Of payments, only the merchant is read. The updates bring the second half of
the rows; "old rows again" gives all rows to a model of three quarters; "new labels" are every ninth, from their rows
alone; the removed labels are the commonest. No time is kept, so the suite may share its machine.`,
    };
  },
} satisfies Suite;
