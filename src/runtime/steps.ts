/** Long work that yields every few milliseconds, so that its caller can let other things run. */
export type Steps<Result = void> = Generator<void, Result, void>;

const MILLISECONDS_BETWEEN_PAUSES = 25;

/** Does all the steps at once. */
export function finish<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

const ITEMS_PER_STEP = 1 << 15;

/** Calls `work` on ranges that make up 0 … count, one a step. */
export function* inRanges(
  count: number,
  work: (first: number, end: number) => unknown,
  length = ITEMS_PER_STEP,
): Steps {
  for (let first = 0; first < count; first += length) {
    work(first, Math.min(count, first + length));
    yield;
  }
}

/** Lets timers, signals and the page have their turn. */
export function pause(): Promise<void> {
  return new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
}

/** Does the steps with pauses for the event loop, and stops at the first one after `signal` aborts. */
export async function pace<Result>(steps: Steps<Result>, signal?: AbortSignal, onPause?: () => void): Promise<Result> {
  // Pause after the first step too: the code before this call may have run for long.
  for (let resumed = -Infinity; ;) {
    const step = steps.next();
    if (step.done) {
      // Likewise for the code after it.
      await pause();
      signal?.throwIfAborted();
      return step.value;
    }
    if (performance.now() - resumed < MILLISECONDS_BETWEEN_PAUSES) continue;
    onPause?.();
    await pause();
    if (signal?.aborted) steps.throw(signal.reason);
    resumed = performance.now();
  }
}
