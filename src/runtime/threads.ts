import { cpuQuota } from './cpu-quota.js';
import { nodeProcess } from './host.js';
import type { WorkerStart } from './pool-protocol.js';
import { workerSource } from './pool-worker.generated.js';

export const MOST_THREADS = 256;

// Asked for at run time, so that bundlers for the browser see no Node import.
const nodeThreads = (): typeof import('node:worker_threads') | undefined =>
  nodeProcess()?.getBuiltinModule?.('node:worker_threads');

/** Browsers share memory only on cross-origin-isolated pages. */
export function canShareMemory(): boolean {
  return nodeThreads() !== undefined || (globalThis.crossOriginIsolated === true && typeof Worker === 'function');
}

/** Node's permission model bars workers, unless it is given `--allow-worker`. */
export function canStartThreads(): boolean {
  return nodeProcess()?.permission?.has('worker') ?? true;
}

let quota: number | undefined;

/** The threads that can run at once. A part of a core does not count: a throttled thread holds the others up. */
export function coreCount(): number {
  const cores =
    nodeProcess()?.getBuiltinModule?.('node:os').availableParallelism() ??
    globalThis.navigator?.hardwareConcurrency ??
    1;
  quota ??= Math.max(1, Math.floor(cpuQuota()));
  return Math.min(cores, quota, MOST_THREADS);
}

export interface Thread {
  terminate(): unknown;
}

/** Starts a pool thread that does not keep the process alive. */
export function startThread(start: WorkerStart, onDeath: (cause: string) => void): Thread {
  const threads = nodeThreads();
  if (threads) {
    const worker = new threads.Worker(workerSource, { eval: true, workerData: start, execArgv: [] });
    worker.on('error', (error) => onDeath(error.message)).on('exit', (code) => onDeath(`exit code ${code}`));
    worker.unref();
    return worker;
  }
  const url = URL.createObjectURL(new Blob([workerSource], { type: 'text/javascript' }));
  // A page's security policy may forbid such workers, by a throw or by an error without a message.
  // The calling thread then does all the work.
  try {
    const worker = new Worker(url);
    worker.onerror = (event): void => {
      if (event.message) onDeath(event.message);
    };
    worker.postMessage(start);
    return worker;
  } catch {
    return { terminate: () => undefined };
  } finally {
    URL.revokeObjectURL(url);
  }
}
