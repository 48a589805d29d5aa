import { expect, test } from 'vitest';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { runProgram } from '../support/program.js';

test('a frugal workspace takes a memory as it grows, and keeps what it held', () => {
  const workspace = createCoreWorkspace({ frugal: true });
  const target = workspace.heap.copyOf(Float32Array.of(0, 8, 16));
  const zeros = workspace.heap.allocate(Float32Array, 3);
  const halveAfter = (bytes: number) => {
    expect(workspace.heap.allocate(Uint8Array, bytes).view.some(Boolean)).toBe(false);
    workspace.run('blend', 3, 1, target.pointer, zeros.pointer, 0.5);
    return [workspace.heap.memory !== undefined, workspace.simd, [...target.view]];
  };
  expect(halveAfter(10_000)).toEqual([false, false, [0, 4, 8]]);
  expect(halveAfter(100_000)).toEqual([true, true, [0, 2, 4]]);
  expect(halveAfter(1_000_000)).toEqual([true, true, [0, 1, 2]]);
});

const MODEL_AND_TABLES = `
  import { HashTables } from 'lshnet/lsh';
  import { Network } from 'lshnet';
  const tables = new HashTables({ tableCount: 2, bucketBits: 16 });
  for (let id = 0; id < 20_000; id++) tables.insert(id, [id, id >> 1]);
  let outcome = 'works';
  try {
    new Network({ inputs: 4, hidden: [{ units: 16 }], outputs: 4 }).predict([1, 0, 0, 0]);
  } catch (error) {
    outcome = String(error);
  }
  console.log(JSON.stringify([outcome, [...tables.bucket(1, 7)]]));`;

test.skipIf(process.platform !== 'linux' || process.arch !== 'x64')(
  'under ulimit -v, the error names a way out',
  () => {
    const before = 'ulimit -v 8000000';
    const [message, bucket] = runProgram(MODEL_AND_TABLES, { before });
    expect(message).toMatch(/^InputError: not enough address space.*ulimit -v/);
    expect(bucket).toEqual([14, 15]);
    const [flag] = /--[\w-]+/.exec(message)!;
    expect(runProgram(MODEL_AND_TABLES, { before, flags: [flag] })).toEqual(['works', [14, 15]]);
  },
);

test('an engine without WebAssembly runs the twins', () => {
  expect(runProgram(MODEL_AND_TABLES, { flags: ['--jitless'] })).toEqual(['works', [14, 15]]);
});
