import { InputError } from '../runtime/errors.js';
import { withRoom } from '../runtime/grow.js';

const PAGE_BYTES = 2 ** 16;
const MAX_PAGES = 2 ** 16;
const MIN_BYTES_IN_PLACE = 2 ** 20;
/** Untouched pages cost nothing, whereas the first growth makes V8 compile every loop over a typed array again. */
const MIN_PAGES = 128;

const memories = /* @__PURE__ */ new WeakMap<ArrayBufferLike, WebAssembly.Memory>();

/**
 * Grows an array as `withRoom` does, but `items` must not be used afterwards. Doubling by copying would leave as much
 * garbage as the rows take, so a large array lives in its own WASM memory, which grows in place.
 */
export function extend<Items extends Uint32Array | Float32Array>(items: Items, length: number): Items {
  if (length <= items.length) return items;
  const bytes = length * items.BYTES_PER_ELEMENT;
  if (bytes < MIN_BYTES_IN_PLACE) return withRoom(items, length);
  if (bytes > MAX_PAGES * PAGE_BYTES)
    throw new InputError('the rows pass the limit of 2^30 feature values or labels in all');
  const pages = Math.min(Math.max(2 * Math.ceil(bytes / PAGE_BYTES), MIN_PAGES), MAX_PAGES);
  const earlier = memories.get(items.buffer);
  let memory;
  try {
    earlier?.grow(pages - items.byteLength / PAGE_BYTES);
    memory = earlier ?? new WebAssembly.Memory({ initial: pages });
  } catch (cause) {
    throw new InputError(`not enough memory for the rows: one of their arrays needs ${pages / 16} MB`, { cause });
  }
  memories.set(memory.buffer, memory);
  const larger = new (items.constructor as new (buffer: ArrayBuffer) => Items)(memory.buffer);
  if (!earlier) larger.set(items);
  return larger;
}
