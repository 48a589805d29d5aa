// A large file that is downloaded once. The Cache API keeps it, as the HTTP cache of a phone may not.

export type OnProgress = (received: number, size: number) => void;

function withProgress({ body, headers }: Response, onProgress: OnProgress): Promise<Blob> {
  const size = Number(headers.get('Content-Length'));
  let received = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      onProgress((received += chunk.length), size);
      output.enqueue(chunk);
    },
  });
  return new Response(body!.pipeThrough(counter)).blob();
}

/** Opens the kept copy, unless the server has a newer one that arrives whole and opens. */
export async function openKept<Opened>(
  url: string,
  open: (file: Blob) => Opened,
  onProgress: OnProgress,
): Promise<{ opened: Opened; bytes: number; wasKept: boolean }> {
  // An insecure page has no caches, and a private window may refuse them.
  const cache = await globalThis.caches?.open('lshnet').catch(() => undefined);
  const kept = await cache?.match(url);

  /** With the kept copy's tag, a server that has no newer file sends none, and this fails. */
  async function download(tag?: string | null): ReturnType<typeof openKept<Opened>> {
    const failure = (cause: string): never => {
      throw new Error(`${url} could not be fetched (${cause})`);
    };
    const headers: HeadersInit = tag ? { 'If-None-Match': tag } : {};
    const response = await fetch(url, { cache: 'no-store', headers }).catch(() => failure('no connection'));
    if (!response.ok) failure(`the server answered ${response.status}`);
    const file = await withProgress(response, onProgress).catch(() => failure('the download broke off'));
    const opened = open(file);
    // A full disk costs only another download.
    const copy = new Response(file, { headers: { ETag: response.headers.get('ETag') ?? '' } });
    await cache?.put(url, copy).catch(() => {});
    return { opened, bytes: file.size, wasKept: false };
  }

  if (!kept) return download();
  return download(kept.headers.get('ETag'))
    .catch(async () => {
      const file = await kept.blob();
      return { opened: open(file), bytes: file.size, wasKept: true };
    })
    .catch(async () => {
      await cache!.delete(url);
      return download();
    });
}
