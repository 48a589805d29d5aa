import { InputError } from './errors.js';

/** Bytes that can be read at any position: in memory, or in a file. */
export interface ByteSource {
  readonly size: number;
  /** What error messages call it, such as its path. */
  readonly name?: string;
  /** Fills all of `target` with the bytes from `position` on. */
  read(target: Uint8Array, position: number): void;
}

export function sourceOfBytes(data: Uint8Array | ArrayBufferLike): ByteSource {
  if (!ArrayBuffer.isView(data) && typeof data?.byteLength !== 'number')
    throw new InputError(`expected the bytes of a file, as a Uint8Array or an ArrayBuffer, got ${typeof data}`);
  const bytes = ArrayBuffer.isView(data) ? bytesOf(data) : new Uint8Array(data);
  return {
    size: bytes.length,
    read: (target, position) => target.set(bytes.subarray(position, position + target.length)),
  };
}

const BLOB_PIECE_BYTES = 1 << 20;

export function sourceOfBlob(blob: Blob): ByteSource {
  const { FileReaderSync } = globalThis as {
    FileReaderSync?: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };
  };
  if (!FileReaderSync) throw new InputError("a Blob can be read only in a browser's worker: use fromBytes");
  if (!(blob instanceof Blob)) throw new InputError(`expected a Blob, got ${typeof blob}`);
  const reader = new FileReaderSync();
  return {
    size: blob.size,
    read(target, position) {
      for (let done = 0; done < target.length; done += BLOB_PIECE_BYTES) {
        const piece = blob.slice(position + done, position + Math.min(target.length, done + BLOB_PIECE_BYTES));
        target.set(new Uint8Array(reader.readAsArrayBuffer(piece)), done);
      }
    },
  };
}

/** The same memory, seen as bytes. */
export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

export function readBytes(source: ByteSource, position: number, length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  source.read(bytes, position);
  return bytes;
}

export function joinBytes(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(chunks.reduce((total, chunk) => total + chunk.length, 0));
  let position = 0;
  for (const chunk of chunks) {
    joined.set(chunk, position);
    position += chunk.length;
  }
  return joined;
}

/** An error that reads "model.lsh is cut off: …". */
export function sourceError(source: ByteSource, problem: string): InputError {
  return new InputError(`${source.name ?? 'the file'} ${problem}`);
}
