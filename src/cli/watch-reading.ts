import { statSync } from 'node:fs';
import type { Input } from '../data/read-rows.js';
import type { Chunks } from '../data/text/decode-text.js';
import { inputsOf } from '../node/read-data.js';

/** NaN for a pipe. A file that cannot be read is left for the reader to explain. */
function sizeOf(path: string): number {
  try {
    const stats = statSync(path);
    return path !== '-' && stats.isFile() ? stats.size : NaN;
  } catch {
    return NaN;
  }
}

/** The files as inputs that tell the share of their bytes read so far, where their size is known. */
export function watchedInputs(paths: string[], onRead: (share?: number) => void): Input[] {
  const total = paths.reduce((sum, path) => sum + sizeOf(path), 0);
  let read = 0;
  async function* watched(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      read += chunk.length;
      onRead(total > 0 ? Math.min(1, read / total) : undefined);
      yield chunk;
    }
  }
  return inputsOf(paths).map((input) => ({ ...input, chunks: watched(input.chunks) }));
}
