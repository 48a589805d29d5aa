// The program of a pool thread, in Node and in browsers. scripts/build-kernels.js inlines it as a string.
import {
  CLAIMED,
  DONE_CHUNKS,
  FAILED,
  LAST_CHUNK,
  MEMORY_BYTES,
  NEXT_CHUNK,
  SPINS_BEFORE_SLEEP,
  runChunk,
  type RangeKernel,
  type WorkerStart,
} from './pool-protocol.js';

function serve(start: WorkerStart): void {
  const { counters, job, memory, module, thread } = start;
  if (Atomics.exchange(counters, CLAIMED + thread, 1)) return globalThis.close?.();
  let knownBytes = 0;
  // Another thread grew the memory; until told, this one checks bulk operations against the old size.
  const noticeGrowth = (): void => {
    if (job[MEMORY_BYTES] === knownBytes) return;
    knownBytes = job[MEMORY_BYTES];
    memory.grow(0);
  };
  try {
    const kernels = Object.values(new WebAssembly.Instance(module, { env: { memory } }).exports) as RangeKernel[];
    for (let idle = 0; ; idle++) {
      if (runChunk(start, kernels, thread, noticeGrowth)) idle = 0;
      else if (idle > SPINS_BEFORE_SLEEP) Atomics.wait(counters, LAST_CHUNK, Atomics.load(counters, NEXT_CHUNK));
    }
  } finally {
    Atomics.store(counters, FAILED, 1);
    Atomics.notify(counters, DONE_CHUNKS);
  }
}

const threads = globalThis.process?.getBuiltinModule?.('node:worker_threads');
if (threads) serve(threads.workerData as WorkerStart);
else onmessage = (event: MessageEvent<WorkerStart>): void => serve(event.data);
