import { expect, test } from 'vitest';
import { Classifier, Network } from 'lshnet';
import { runProgram } from '../support/program.js';
import { topicRows } from '../support/tasks.js';

/** `fill()` stands for loading a model of 40 MB, and `held()` counts how many of them the process holds. */
const PRELUDE = `
  import { createCoreWorkspace } from './src/runtime/core-workspace.js';
  const BYTES = 40e6;
  const idle = process.memoryUsage.rss();
  const held = () => (process.memoryUsage.rss() - idle) / BYTES;
  function fill(threads = 1) {
    const workspace = createCoreWorkspace({ threads });
    const block = workspace.heap.allocate(Float32Array, BYTES / 4);
    block.view.fill(1);
    workspace.run('blend', 64, 8, block.pointer, block.pointer, 0.5);
    return workspace;
  }`;

test.each([1, 2])('disposed memories do not pile up in a loop that never yields, on %i threads', (threads) => {
  const peak = runProgram(`${PRELUDE}
    let workspace, peak = 0;
    for (let load = 0; load < 12; load++) {
      workspace = fill(${threads});
      peak = Math.max(peak, held());
      workspace.dispose();
    }
    console.log(peak);`);
  // On a busy machine, a worker may take some rounds to start and let go.
  expect(peak).toBeLessThan(threads === 1 ? 3 : 8);
});

test('a disposed memory goes once the process is idle', () => {
  const [before, after] = runProgram(`${PRELUDE}
    (() => fill().dispose())();
    const before = held();
    setTimeout(() => console.log([before, held()]), 400);`);
  expect(before - after).toBeGreaterThan(0.8);
});

test('a disposed model answers and saves as before, while others come and go', async () => {
  const rows = topicRows(20, 300);
  const classifier = await Classifier.fit(rows, { hidden: 16, epochs: 1, threads: 2 });
  const state = () => [classifier.predictMany(rows), Buffer.from(classifier.toBytes()).toString('base64')];
  const before = state();
  classifier.dispose();
  classifier.dispose();
  new Network({ inputs: 100, hidden: [{ units: 16 }], outputs: 100 }).dispose();
  expect(state()).toEqual(before);
  classifier.dispose();
});
