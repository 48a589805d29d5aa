import type { Heap } from './heap.js';
import {
  ARGUMENTS,
  ARGUMENT_COUNT,
  CLAIMED,
  DONE_CHUNKS,
  FAILED,
  FIRST_CHUNK,
  GRAIN,
  ITEM_COUNT,
  KERNEL,
  LAST_CHUNK,
  MEMORY_BYTES,
  SCRATCH,
  SCRATCH_BYTES,
  SPINS_BEFORE_SLEEP,
  runChunk,
  type Channel,
  type RangeKernel,
} from './pool-protocol.js';
import { MOST_THREADS, startThread, type Thread } from './threads.js';

const WAIT_MILLISECONDS = 100;
/** Chunks take milliseconds. Waits are counted, not timed, so that a suspended laptop does not time out. */
const WAITS_BEFORE_GIVING_UP = 200;

interface Health {
  death?: string;
}

/** Node keeps a worker's listeners until the event loop turns, so they must not hold on to the pool and its memory. */
const recorderOf =
  (health: Health) =>
  (cause: string): void => {
    health.death ??= cause;
  };

/**
 * Runs kernels over ranges on the calling thread and its workers. A call returns when the job is done;
 * the caller does the chunks that no worker claims, so it never waits for one to start.
 */
export class Pool {
  private readonly channel: Channel = {
    counters: new Int32Array(new SharedArrayBuffer(4 * (CLAIMED + MOST_THREADS))),
    job: new Float64Array(new SharedArrayBuffer(512)),
  };
  private readonly workers: Thread[] = [];
  private readonly names: string[];
  private readonly kernels: RangeKernel[];
  private readonly health: Health = {};

  constructor(
    module: WebAssembly.Module,
    exports: object,
    private readonly heap: Heap,
    threads: number,
  ) {
    this.names = Object.keys(exports);
    this.kernels = Object.values(exports);
    for (let thread = 1; thread < threads; thread++) {
      const start = { ...this.channel, module, memory: heap.memory as WebAssembly.Memory, thread };
      this.workers.push(startThread(start, recorderOf(this.health)));
    }
  }

  run(name: string, count: number, grain: number, scratch: number, scratchBytes: number, args: number[]): void {
    this.checkAlive();
    const { counters, job } = this.channel;
    const first = counters[LAST_CHUNK];
    const last = (first + Math.ceil(count / grain)) | 0;
    job[KERNEL] = this.names.indexOf(name);
    job[FIRST_CHUNK] = first;
    job[ITEM_COUNT] = count;
    job[GRAIN] = grain;
    job[SCRATCH] = scratch;
    job[SCRATCH_BYTES] = scratchBytes;
    job[MEMORY_BYTES] = this.heap.u8.length;
    job[ARGUMENT_COUNT] = args.length;
    job.set(args, ARGUMENTS);
    Atomics.store(counters, LAST_CHUNK, last);
    Atomics.notify(counters, LAST_CHUNK);
    try {
      while (runChunk(this.channel, this.kernels, 0));
    } catch (error) {
      this.health.death ??= String(error);
      throw error;
    }
    this.waitFor(last);
  }

  close(): void {
    // A worker that is still starting ends by itself. Terminated, it would leave the memory held by an unread message.
    this.workers.splice(0).forEach((worker, at) => {
      if (Atomics.exchange(this.channel.counters, CLAIMED + at + 1, 1)) worker.terminate();
    });
  }

  private waitFor(last: number): void {
    const { counters } = this.channel;
    for (let spins = 0; ; spins++) {
      const done = Atomics.load(counters, DONE_CHUNKS);
      if (done === last) return;
      if (spins < SPINS_BEFORE_SLEEP) continue;
      if (spins > SPINS_BEFORE_SLEEP + WAITS_BEFORE_GIVING_UP) this.health.death ??= 'it stopped answering';
      this.checkAlive();
      this.sleep(done);
    }
  }

  private sleep(done: number): void {
    const { counters } = this.channel;
    if (typeof document === 'undefined') {
      Atomics.wait(counters, DONE_CHUNKS, done, WAIT_MILLISECONDS);
      return;
    }
    // A page's main thread may not sleep.
    const until = performance.now() + WAIT_MILLISECONDS;
    while (Atomics.load(counters, DONE_CHUNKS) === done && performance.now() < until);
  }

  private checkAlive(): void {
    if (Atomics.load(this.channel.counters, FAILED)) this.health.death ??= 'a kernel failed';
    if (this.health.death !== undefined) throw new Error(`a worker thread died (${this.health.death})`);
  }
}
