import { afterEach, expect, test, vi } from 'vitest';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { DONE_CHUNKS, LAST_CHUNK, NEXT_CHUNK } from '../../src/runtime/pool-protocol.js';
import { Random } from '../../src/runtime/random.js';

const started = vi.hoisted(() => []);
vi.mock('../../src/runtime/threads.js', async (original) => {
  const threads = await original();
  const startThread = (start, onDeath) => {
    const worker = threads.startThread(start, onDeath);
    started.push({ ...start, worker, exited: new Promise((resolve) => worker.once('exit', resolve)) });
    return worker;
  };
  return { ...threads, startThread };
});

afterEach(async () => {
  vi.restoreAllMocks();
  await Promise.all(started.splice(0).map(({ worker }) => worker.terminate()));
});

/** Halves each of `count` numbers, so that a chunk done twice or never shows. */
function halve(workspace, count, grain) {
  const target = workspace.heap.allocate(Float32Array, count),
    zeros = workspace.heap.allocate(Float32Array, count);
  target.view.fill(2);
  workspace.run('blend', count, grain, target.pointer, zeros.pointer, 0.5);
  return target.view.every((value) => value === 1);
}

/** Keeps the calling thread from claiming chunks, which it would otherwise finish before a worker has started. */
function onWorkersAlone(work) {
  const { compareExchange } = Atomics;
  Atomics.compareExchange = (counters, index, chunk) => {
    Atomics.wait(counters, index, chunk, 1);
    return NaN;
  };
  try {
    return work();
  } finally {
    Atomics.compareExchange = compareExchange;
  }
}

test('results are the same on 1, 2 and 3 threads', () => {
  const random = new Random(1),
    numbers = Float32Array.from({ length: 1001 * 48 }, () => random.gaussian());
  const [one, two, three] = [1, 2, 3].map((threads) => {
    const workspace = createCoreWorkspace({ threads }),
      matrix = workspace.heap.copyOf(numbers),
      scores = workspace.heap.allocate(Float32Array, 7007);
    const score = () =>
      workspace.run('scoreShared', 1001, 16, 0, 1001, matrix.pointer, 0, 48, matrix.pointer, 7, scores.pointer);
    onWorkersAlone(score);
    return Buffer.from(scores.view.slice().buffer);
  });
  expect(started).toHaveLength(3);
  expect([one.some(Boolean), two.equals(one), three.equals(one)]).toEqual([true, true, true]);
});

test('over many small jobs, each chunk is done once', () => {
  const workspace = createCoreWorkspace({ threads: 3 }),
    random = new Random(2);
  onWorkersAlone(() => halve(workspace, 8, 1));
  for (let job = 0; job < 1000; job++) expect(halve(workspace, random.below(300), 1 + random.below(20))).toBe(true);
});

test('workers start only for a job of several chunks', () => {
  const workspace = createCoreWorkspace({ threads: 3 });
  expect([halve(workspace, 16, 16), started.length]).toEqual([true, 0]);
  expect([halve(workspace, 17, 16), started.length]).toEqual([true, 2]);
});

test('workers see memory that grew between jobs, past 2 GiB too', () => {
  const workspace = createCoreWorkspace({ threads: 2 });
  for (const bytes of [64, 1 << 22, 2 ** 31]) {
    workspace.heap.take(bytes);
    expect(onWorkersAlone(() => halve(workspace, 50_000, 4096))).toBe(true);
  }
});

test('chunk numbers may wrap around', async () => {
  const workspace = createCoreWorkspace({ threads: 2 });
  halve(workspace, 8, 1);
  // The worker goes first, as it would take the jump for a job.
  const [{ worker, counters }] = started;
  worker.off('exit', worker.listeners('exit')[0]);
  await worker.terminate();
  counters.fill(0);
  for (const counter of [NEXT_CHUNK, LAST_CHUNK, DONE_CHUNKS]) counters[counter] = 2 ** 31 - 3;
  expect([halve(workspace, 80, 8), halve(workspace, 80, 8)]).toEqual([true, true]);
});

const trap = (workspace) => workspace.run('blend', 16, 8, 2 ** 32 - 4096, 64, 0.5);

test('a kernel that traps on a worker ends in an error', () => {
  // One worker for each of the two chunks.
  const workspace = createCoreWorkspace({ threads: 3 });
  onWorkersAlone(() => halve(workspace, 8, 1));
  expect(() => onWorkersAlone(() => trap(workspace))).toThrow(/worker thread died/);
});

test('after a trap no job runs, until the threads are started anew', () => {
  const workspace = createCoreWorkspace({ threads: 2 });
  expect(() => trap(workspace)).toThrow(/out of bounds|worker thread died/);
  expect(() => halve(workspace, 64, 8)).toThrow(/worker thread died/);
  workspace.stopThreads();
  expect(halve(workspace, 64, 8)).toBe(true);
});

test('a worker that was ended between jobs ends in an error', async () => {
  const workspace = createCoreWorkspace({ threads: 2 });
  onWorkersAlone(() => halve(workspace, 8, 1));
  await started[0].worker.terminate();
  expect(() => halve(workspace, 64, 8)).toThrow(/worker thread died/);
});

test('a chunk that is claimed and never finished ends in an error, not a hang', () => {
  const workspace = createCoreWorkspace({ threads: 2 });
  halve(workspace, 8, 1);
  Atomics.sub(started[0].counters, DONE_CHUNKS, 1);
  vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
  expect(() => halve(workspace, 64, 8)).toThrow(/stopped answering/);
});

test('stopThreads ends the workers', async () => {
  const workspace = createCoreWorkspace({ threads: 3 });
  onWorkersAlone(() => halve(workspace, 8, 1));
  workspace.stopThreads();
  for (const { worker } of started) worker.ref();
  expect(await Promise.all(started.map(({ exited }) => exited))).toHaveLength(2);
});
