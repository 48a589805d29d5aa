import { checksum } from './checksum.js';
import type { CoreWorkspace } from './core-workspace.js';

/** The engine swaps in optimised code only between calls, so each call is kept short. */
const STRIPES_PER_CALL = 1 << 14;

/** `checksum`, by a kernel for the blocks of this workspace. */
export function heapChecksum({ heap, kernels, simd }: CoreWorkspace): (bytes: Uint8Array) => string {
  if (!simd) return checksum;
  const state = heap.allocate(Int32Array, 4);
  const absorbAll = (lanes: Int32Array, { byteOffset, length }: Uint8Array): void => {
    const stripes = Math.floor(length / 16);
    state.view.set(lanes);
    for (let first = 0; first < stripes; first += STRIPES_PER_CALL) {
      kernels.absorbStripes(first, Math.min(stripes, first + STRIPES_PER_CALL), 0, byteOffset, state.pointer);
    }
    lanes.set(state.view);
  };
  return (bytes) => checksum(bytes, bytes.buffer === heap.u8.buffer ? absorbAll : undefined);
}
