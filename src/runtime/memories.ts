// WASM memories are scarce. On 64-bit machines each reserves up to 10 GB of addresses, whatever it holds:
// a Chromium page has room for about 125, and a Node process for about 10,000.
import { collectIfWorthwhile } from './collector.js';
import { InputError } from './errors.js';
import { finalizationRegistry, nodeProcess } from './host.js';

export const PAGE_BYTES = 65536;
export const MOST_PAGES = 65536;
const LEAST_MAXIMUM_PAGES = 1024;

/** The memories that `spareMemory` gave out and that are not collected yet. */
let sparesInUse = 0;
/** A failed attempt costs several garbage collections, so none is made again until a memory has been freed. */
let refused = false;
const collectedSpares = /* @__PURE__ */ finalizationRegistry<undefined>(() => {
  sparesInUse--;
  refused = false;
});

const inNode = (): boolean => nodeProcess() !== undefined;
export const hasWebAssembly = (): boolean => typeof WebAssembly === 'object';

function refusal(cause: unknown): InputError {
  const advice = inNode()
    ? 'Raise any limit on virtual memory (ulimit -v), hold fewer models at once, ' +
      'or set NODE_OPTIONS=--disable-wasm-trap-handler, which reserves far less'
    : 'Hold fewer models at once';
  return new InputError(`not enough address space: a WebAssembly memory reserves up to 10 GB of it. ${advice}`, {
    cause,
  });
}

/** @throws InputError if the system refuses. */
export function createMemory(shared: boolean): WebAssembly.Memory {
  collectIfWorthwhile();
  // A shared memory reserves its maximum at once, which phones refuse.
  for (let maximum = MOST_PAGES; ; maximum /= 2) {
    try {
      return new WebAssembly.Memory({ initial: 1, maximum, shared });
    } catch (cause) {
      if (maximum <= LEAST_MAXIMUM_PAGES) throw refusal(cause);
    }
  }
}

/** A heap of this size gets a memory while fewer than this many are in use. Larger heaps gain more from SIMD. */
function mostSpares(bytes: number): number {
  if (bytes < 64 * 2 ** 10) return 0;
  if (bytes < 4 * 2 ** 20) return inNode() ? 2048 : 32;
  if (bytes < 64 * 2 ** 20) return inNode() ? 4096 : 64;
  return Infinity;
}

/** An unshared memory for a heap that can do without one, if one can be spared. Some are always left to models. */
export function spareMemory(bytes: number): WebAssembly.Memory | undefined {
  if (refused || sparesInUse >= mostSpares(bytes) || !hasWebAssembly()) return undefined;
  try {
    const memory = createMemory(false);
    // Where nothing reports that a memory was freed, a count would only ever rise.
    if (collectedSpares) sparesInUse++;
    collectedSpares?.register(memory, undefined);
    return memory;
  } catch {
    refused = true;
    return undefined;
  }
}
