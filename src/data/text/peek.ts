import { joinBytes } from '../../runtime/byte-source.js';

/** Reads items until `isEnough` or the end. Returns them, and the rest of the stream. */
export async function peek<Item>(
  stream: AsyncIterable<Item>,
  isEnough: (latest: Item) => boolean,
): Promise<{ head: Item[]; rest: AsyncIterable<Item>; ended: boolean; close(): Promise<unknown> }> {
  const iterator = stream[Symbol.asyncIterator]();
  const head: Item[] = [];
  let next;
  while (!(next = await iterator.next()).done) {
    head.push(next.value);
    if (isEnough(next.value)) break;
  }
  return {
    head,
    rest: { [Symbol.asyncIterator]: () => iterator },
    ended: next.done === true,
    close: async () => iterator.return?.(),
  };
}

/** The first `length` bytes or more (with `orOneLine`, perhaps only a line), and the whole stream again. */
export async function peekBytes(
  stream: AsyncIterable<Uint8Array>,
  length: number,
  orOneLine = false,
): Promise<{ start: Uint8Array; chunks: AsyncIterable<Uint8Array>; close(): Promise<unknown> }> {
  const { head, rest, close } = await peek(
    stream,
    (chunk) => (length -= chunk.length) <= 0 || (orOneLine && chunk.includes(0x0a)),
  );
  const start = joinBytes(head);
  return { start, chunks: prepend(start, rest), close };
}

export async function* prepend<Item>(first: Item, rest: AsyncIterable<Item>): AsyncGenerator<Item> {
  yield first;
  yield* rest;
}

/** The whole of a stream; undefined if it is longer than `maxBytes`. */
export async function gather(stream: AsyncIterable<Uint8Array>, maxBytes: number): Promise<Blob | undefined> {
  const copies = [];
  for await (const chunk of stream) {
    if ((maxBytes -= chunk.length) < 0) return undefined;
    copies.push(new Uint8Array(chunk));
  }
  return new Blob(copies);
}
