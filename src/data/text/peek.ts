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

export async function* prepend<Item>(first: Item, rest: AsyncIterable<Item>): AsyncGenerator<Item> {
  yield first;
  yield* rest;
}
