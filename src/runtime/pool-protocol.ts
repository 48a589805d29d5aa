// What the pool and its workers share: one job at a time, cut into chunks that any thread may claim.
// Chunks are numbered on from job to job, so a slow thread can never claim one of a finished job.

/** Indexes of the counters, each on a cache line of its own. */
export const NEXT_CHUNK = 0;
export const LAST_CHUNK = 16;
export const DONE_CHUNKS = 32;
export const FAILED = 48;
/** A flag for each thread, set by the first of two: the worker as it starts, or the pool as it closes. */
export const CLAIMED = 64;

/** Indexes of the job's numbers. */
export const KERNEL = 0;
export const FIRST_CHUNK = 1;
export const ITEM_COUNT = 2;
export const GRAIN = 3;
export const SCRATCH = 4;
export const SCRATCH_BYTES = 5;
export const MEMORY_BYTES = 6;
export const ARGUMENT_COUNT = 7;
export const ARGUMENTS = 8;

/** Jobs follow each other within microseconds, and waking a sleeper takes far longer. */
export const SPINS_BEFORE_SLEEP = 40_000;

export interface Channel {
  readonly counters: Int32Array;
  readonly job: Float64Array;
}

export interface WorkerStart extends Channel {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly thread: number;
}

export type RangeKernel = (begin: number, end: number, scratch: number, ...args: number[]) => void;

/** Runs one chunk of the current job. False when none is left to claim. */
export function runChunk(
  { counters, job }: Channel,
  kernels: RangeKernel[],
  thread: number,
  prepare?: () => void,
): boolean {
  const chunk = Atomics.load(counters, NEXT_CHUNK);
  if (chunk === Atomics.load(counters, LAST_CHUNK)) return false;
  if (Atomics.compareExchange(counters, NEXT_CHUNK, chunk, chunk + 1) !== chunk) return true;
  prepare?.();
  const begin = ((chunk - job[FIRST_CHUNK]) | 0) * job[GRAIN];
  const args = [begin, Math.min(begin + job[GRAIN], job[ITEM_COUNT]), job[SCRATCH] + thread * job[SCRATCH_BYTES]];
  for (let index = 0; index < job[ARGUMENT_COUNT]; index++) args.push(job[ARGUMENTS + index]);
  Reflect.apply(kernels[job[KERNEL]], null, args);
  const done = (Atomics.add(counters, DONE_CHUNKS, 1) + 1) | 0;
  if (thread > 0 && done === Atomics.load(counters, LAST_CHUNK)) Atomics.notify(counters, DONE_CHUNKS);
  return true;
}
