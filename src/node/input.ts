import { closeSync, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import type { ZlibOptions } from 'node:zlib';
import { type Chunks, type DecodeOptions, decodeText } from '../data/text/decode-text.js';
import { LineBuffer } from '../data/text/line-buffer.js';
import { Origin } from '../data/text/origin.js';
import { limitUnpacking } from '../data/text/unpacking.js';
import { OptionError } from '../runtime/errors.js';
import { explainFileError } from './file-errors.js';

// Small enough that a chunk's text and rows die young, which is cheap for the collector.
const CHUNK_BYTES = 1 << 16;
/** A pause lets timers and signals have their turn. */
const CHUNKS_BETWEEN_PAUSES = 16;
const GZIP_BLOCK_BYTES = 1 << 20;

export function nameOfInput(path: string): string {
  if (typeof path !== 'string') throw new OptionError(`path must be a string, got ${typeof path}`);
  return path === '-' ? 'standard input' : path;
}

/** Reads on this thread: handing each chunk to another and waiting for it takes longer than the read. */
async function* readRegularFile(path: string): Chunks {
  const descriptor = openSync(path, 'r');
  // One buffer for all: the collector lets tens of megabytes of fresh ones pile up.
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  try {
    for (let count = 1; ; count++) {
      const length = readSync(descriptor, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
      if (count % CHUNKS_BETWEEN_PAUSES === 0) await new Promise((resolve) => setImmediate(resolve));
    }
  } finally {
    closeSync(descriptor);
  }
}

/** The bytes of a file, or of standard input for "-". A chunk is good until the next is asked for. */
export async function* readChunks(path: string): Chunks {
  try {
    if (path === '-') yield* process.stdin;
    else yield* statSync(path).isFile() ? readRegularFile(path) : createReadStream(path);
  } catch (error) {
    throw explainFileError(error, 'read', nameOfInput(path));
  }
}

/** A stream reads ahead, while the source may reuse its buffer. */
async function* copiesOf(chunks: Chunks): Chunks {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}

/** zlib works on another thread, but waits for this one after each block: so the blocks are as large as has arrived. */
export async function* gunzip(chunks: Chunks): Chunks {
  const { createGunzip } = await import('node:zlib');
  const gathered = Readable.from(copiesOf(chunks), { objectMode: false, highWaterMark: GZIP_BLOCK_BYTES / 4 });
  const unpacker = createGunzip({
    chunkSize: GZIP_BLOCK_BYTES,
    readableHighWaterMark: 2 * GZIP_BLOCK_BYTES,
  } as ZlibOptions);
  // An error also reaches whoever reads the last stream.
  const blocks = pipeline(gathered[Symbol.asyncIterator](), unpacker, () => {});
  for await (const block of limitUnpacking(blocks, () => unpacker.bytesWritten))
    for (let start = 0; start < block.length; start += CHUNK_BYTES) yield block.subarray(start, start + CHUNK_BYTES);
}

export interface LineOptions extends Pick<DecodeOptions, 'encoding'> {
  readonly onWarning?: (message: string) => void;
}

/**
 * Every line of a file, blank ones too, in batches: unpacked, decoded and without line ends. "-" is standard input.
 * @param chunks - the file's bytes, if they have been read already.
 */
export async function* readLines(
  path: string,
  { encoding, onWarning }: LineOptions = {},
  chunks = readChunks(path),
): AsyncGenerator<string[]> {
  const origin = new Origin(nameOfInput(path), onWarning);
  const buffer = new LineBuffer(origin);
  let line = 1;
  for await (const text of decodeText(chunks, origin, { encoding, gunzip })) {
    const lines = buffer.takeLines(text, line);
    line += lines.length;
    yield lines;
  }
  yield buffer.takeLines(null, line);
}
