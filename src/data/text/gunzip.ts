// gzip for browsers, whose DecompressionStream stops after the first member. Only a gzipped file loads this.
import { Inflate, Z_SYNC_FLUSH } from 'pako';
import { limitUnpacking } from './unpacking.js';

/** Deflate packs at most about 1,000 to 1, so this bounds what is held at once. */
const SLICE_BYTES = 1 << 13;

async function* unpack(
  chunks: AsyncIterable<Uint8Array>,
  progress: { packedBytes: number },
): AsyncGenerator<Uint8Array> {
  const unpacked: Uint8Array[] = [];
  let member: Inflate | undefined;
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += SLICE_BYTES) {
      const slice = chunk.subarray(start, start + SLICE_BYTES);
      progress.packedBytes += slice.length;
      // Tapes and some tools pad the end with zeros.
      if (!member && slice.every((byte) => byte === 0)) continue;
      member ??= Object.assign(new Inflate({ windowBits: 31 }), {
        onData: (data: Uint8Array) => void unpacked.push(data),
      });
      if (!member.push(slice, Z_SYNC_FLUSH)) throw new Error(member.msg);
      // pako goes on to the next member by itself, unless one ends just where a slice does.
      if (member.ended) member = undefined;
      yield* unpacked.splice(0);
    }
  }
  if (member) throw new Error('unexpected end of file');
}

export function gunzipMembers(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const progress = { packedBytes: 0 };
  return limitUnpacking(unpack(chunks, progress), () => progress.packedBytes);
}
