import { afterEach, expect, test, vi } from 'vitest';
import { coreKernels } from '../../src/kernels/core/index.js';
import { createCoreWorkspace, strideOf } from '../../src/runtime/core-workspace.js';
import { OptionError } from '../../src/runtime/errors.js';
import { Workspace } from '../../src/runtime/workspace.js';

afterEach(() => vi.restoreAllMocks());

function blended(workspace) {
  const target = workspace.heap.copyOf(Float32Array.of(0, 2, 4)),
    source = workspace.heap.copyOf(Float32Array.of(2, 2, 2));
  workspace.run('blend', 3, 1, target.pointer, source.pointer, 0.5);
  workspace.stopThreads();
  return [...target.view];
}

test('SIMD on shared memory is the default', () => {
  const workspace = createCoreWorkspace({ threads: 2 });
  expect([workspace.simd, workspace.heap.shared, workspace.threads, blended(workspace)]).toEqual([
    true,
    true,
    2,
    [1, 2, 3],
  ]);
});

test('an engine that rejects the WASM gets the twins, on one thread', () => {
  const workspace = new Workspace({ ...coreKernels, wasm: 'no module' }, { threads: 3 });
  expect([workspace.simd, workspace.threads, blended(workspace)]).toEqual([false, 1, [1, 2, 3]]);
});

test('without shared memory, SIMD runs on one thread', () => {
  vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
  const workspace = createCoreWorkspace({ threads: 3 });
  expect([workspace.simd, workspace.heap.shared, workspace.threads, blended(workspace)]).toEqual([
    true,
    false,
    1,
    [1, 2, 3],
  ]);
});

test('each thread has the scratch asked for, also after more threads are added', () => {
  const workspace = createCoreWorkspace();
  workspace.reserveScratch(10_000);
  workspace.reserveScratch(10);
  workspace.threads = 3;
  expect(workspace.heap.bytesInUse).toBeGreaterThanOrEqual(30_000);
});

test.each([0, -1, 1.5, NaN, 1e6, '2'])('threads of %s is refused', (threads) => {
  expect(() => createCoreWorkspace({ threads })).toThrow(OptionError);
  expect(() => createCoreWorkspace({ threads })).toThrow(/^threads must be/);
});

test('a stride is whole cache lines', () => {
  expect([1, 16, 17, 256].map(strideOf)).toEqual([16, 16, 32, 256]);
});
