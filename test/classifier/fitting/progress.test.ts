import { expect, test } from 'vitest';
import { ProgressReporter } from '../../../src/classifier/fitting/progress.js';

const ROWS = 100_000;
const trained = { epochs: 2, epochRows: ROWS };

/** A run on a clock of its own, in which an epoch takes 100 s once it has warmed up. */
function simulatedRun() {
  const run = { now: 0, latest: undefined };
  const schedule = { likelyEpochs: 2, refits: false, stack: { outputs: 70_000 } };
  const reporter = new ProgressReporter(
    schedule,
    (progress) => (run.latest = progress),
    () => run.now,
  );
  const train = (firstStep: number, endStep: number, slowness = 1): void => {
    for (let step = firstStep; step < endStep; step++) {
      run.now += 0.1 * slowness;
      const place = { epoch: 1 + Math.floor(step / 1000), rowsDone: 100 * (1 + (step % 1000)) };
      reporter.training('train', { ...place, epochs: 30, rows: ROWS, loss: 1, rowsPerSecond: 1000 / slowness });
    }
  };
  return Object.assign(run, { reporter, train });
}

test('a slow start is soon forgotten', () => {
  const run = simulatedRun();
  run.train(0, 3, 10);
  run.train(3, 100);
  // 1.9 epochs, and the stages after them, which at this shape take as long as one.
  expect(run.latest.secondsLeft).toBeCloseTo(290, 0);
});

test('a stage that takes ten times as long as guessed never seems to be nearly over', () => {
  const run = simulatedRun();
  run.train(0, 2000);
  run.reporter.enter('tuning prediction');
  for (let spent = 10; spent <= 300; spent += 10) {
    run.now += 10;
    run.reporter.tuning(trained);
    expect(run.latest.secondsLeft).toBeGreaterThan(spent / 3);
  }
  expect(run.latest).toMatchObject({ phase: 'tune', stage: 'tuning prediction' });
  // The later stages are then expected to be slow too: as first guessed, they would take 35 s.
  run.reporter.enter('fitting probabilities');
  run.reporter.tuning(trained);
  expect(run.latest.secondsLeft).toBeGreaterThan(150);
});
