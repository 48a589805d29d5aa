// The garbage collector does not count shared WASM memory, so gigabytes of dead models never prompt it to run.
// In Node, this keeps that count instead. Only the collector frees a memory, so a model still in use stays whole.
import { nodeProcess } from './host.js';

const LEAST_DISPOSED_BYTES = 16 * 2 ** 20;
const LEAST_GROWN_BYTES = 512 * 2 ** 20;
/** A run with this many rows or labels takes so long that a few collections do not show. */
const LEAST_COUNT_TO_COLLECT = 1_000_000;
/** Up to this size of the JavaScript heap, a collection is short enough to run unasked. */
const SMALL_HEAP_BYTES = 24 * 2 ** 20;
const IDLE_MILLISECONDS = 250;

/** Since the last collection. */
let disposedBytes = 0;
let grownBytes = 0;
let anyDisposed = false;
let timer: ReturnType<typeof setTimeout> | undefined;

const scriptHeapBytes = (): number => nodeProcess()?.memoryUsage?.().heapUsed ?? 0;

/** No standard call runs the collector, but V8 runs it before it refuses an allocation, such as a petabyte. */
function collect(): void {
  disposedBytes = grownBytes = 0;
  try {
    new ArrayBuffer(2 ** 50);
  } catch {
    // As intended.
  }
}

/** Call it before making a memory. A collection's time grows with the JavaScript heap, so it must free more. */
export function collectIfWorthwhile(): void {
  const gain = Math.max(disposedBytes, grownBytes >= LEAST_GROWN_BYTES ? grownBytes : 0);
  if (gain >= LEAST_DISPOSED_BYTES && gain >= 2 * scriptHeapBytes()) collect();
}

/**
 * Call it between the stages of a run, whose buffers would otherwise lie dead beside those of the next.
 * @param count - the rows or labels that the stage went through.
 */
export function collectAfterStage(count: number): void {
  if (count >= LEAST_COUNT_TO_COLLECT) collect();
}

/** A shared memory grew. Its owner may never dispose of it. */
export function noteGrowth(bytes: number): void {
  if (nodeProcess()) grownBytes += bytes;
}

/** A memory's owner is done with it, and is likely to drop it soon. */
export function noteDisposal(bytes: number): void {
  if (!nodeProcess()) return;
  disposedBytes += bytes;
  // In `model = load()`, the earlier model was still held when this one's memory was made. By now it is not.
  if (anyDisposed) collectIfWorthwhile();
  anyDisposed = true;
  // No collection can have taken this one yet.
  disposedBytes ||= bytes;
  if (disposedBytes < LEAST_DISPOSED_BYTES) return;
  clearTimeout(timer);
  timer = setTimeout(collectIfShort, IDLE_MILLISECONDS);
  timer.unref?.();
}

function collectIfShort(): void {
  if (scriptHeapBytes() <= SMALL_HEAP_BYTES) collectIfWorthwhile();
}
