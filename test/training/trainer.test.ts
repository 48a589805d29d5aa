import { expect, test, vi } from 'vitest';
import { finish } from '../../src/runtime/steps.js';
import { Trainer } from '../../src/training/trainer.js';
import { validate } from '../../src/training/validation.js';

vi.mock('../../src/training/validation.js');

/** Where a run ends, in epochs, if the validation rows give these scores in turn. */
function epochsDone(scores, rowCount, stopping) {
  const turns = scores.values();
  // eslint-disable-next-line require-yield
  vi.mocked(validate).mockImplementation(function* () {
    return { precisionAt1: 0, ndcgAt5: turns.next().value };
  });
  let rowsDone = 0;
  const learner = {
    layers: {},
    step: 0,
    output: { activeNeurons: 1, timer: { ended() {} } },
    train(source, batch) {
      rowsDone += batch.length;
      return 1;
    },
  };
  const rows = { source: {}, rows: new Uint32Array(rowCount) };
  const settings = {
    training: rows,
    validation: rows,
    batchRows: rowCount / 20,
    epochs: 30,
    stopsEarly: true,
    averages: false,
    seed: 1,
  };
  const trainer = new Trainer(learner, {
    ...settings,
    stopping: { leastGain: 0.1, patience: 1, leastEpochs: 1, checksPerEpoch: 1, ...stopping },
  });
  while (!trainer.position.stopped) {
    trainer.advance();
    finish(trainer.review());
  }
  return rowsDone / rowCount;
}

test('a run ends with the first epoch that gains too little, but not before its least', () => {
  expect(epochsDone([0.2, 0.3, 0.31, 0.5], 100)).toBe(3);
  expect(epochsDone([0.2, 0.2, 0.2, 0.2, 0.2], 100, { leastEpochs: 4 })).toBe(4);
  expect(epochsDone([0.2, 0.23, 0.265, 0.5], 100, { leastLateGain: 0.2 })).toBe(3);
});

test('a run ends within an epoch once a part of it stops gaining', () => {
  expect(epochsDone([0.1, 0.2, 0.3, 0.4, 0.5, 0.501], 100, { checksPerEpoch: 4 })).toBe(1.5);
});

test('a first epoch is cut short only after a million rows', () => {
  expect(epochsDone([0.2, 0.2, 0.2, 0.2, 0.2], 100, { checksPerEpoch: 4 })).toBe(1.25);
  expect(epochsDone([0.2, 0.2, 0.2, 0.2, 0.2], 1_600_000, { checksPerEpoch: 4 })).toBe(0.75);
});

test('each epoch learns every extra row once, spread among the others', () => {
  const batches = [];
  const output = { activeNeurons: 1, timer: { ended() {} } };
  const learner = { layers: {}, step: 0, output, train: (source, batch) => batches.push([source.name, [...batch]]) };
  const rowsOf = (name, count) => ({ source: { name }, rows: new Uint32Array(count).map((_, row) => row) });
  const settings = { training: rowsOf('own', 103), extra: rowsOf('extra', 27), batchRows: 10, epochs: 2, seed: 1 };
  const trainer = new Trainer(learner, { ...settings, stopsEarly: false, averages: false });
  while (!trainer.position.stopped) {
    trainer.advance();
    finish(trainer.review());
  }
  const extra = batches.filter(([name]) => name === 'extra').flatMap(([, rows]) => rows);
  expect(extra.sort((a, b) => a - b)).toEqual(Array.from({ length: 54 }, (_, at) => at >> 1));
  expect(batches.map(([name]) => name).join()).not.toContain('extra,extra');
});
