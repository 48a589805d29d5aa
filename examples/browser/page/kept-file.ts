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

/** Opens the kept copy if the server has no newer one, or cannot be reached. Only a file that opens is kept. */
export async function openKept<Opened>(
  url: string,
  open: (file: Blob) => Opened,
  onProgress: OnProgress,
): Promise<{ opened: Opened; bytes: number; wasKept: boolean }> {
  // An insecure page has no caches, and a private window may refuse them.
  const cache = await globalThis.caches?.open('lshnet').catch(() => undefined);
  const kept = await cache?.match(url);
  const tag = kept?.headers.get('ETag');
  let response = await fetch(url, { cache: 'no-store', headers: tag ? { 'If-None-Match': tag } : {} }).catch(
    () => undefined,
  );
  if (kept && !response?.ok) {
    try {
      const file = await kept.blob();
      return { opened: open(file), bytes: file.size, wasKept: true };
    } catch {
      await cache!.delete(url);
      response = await fetch(url, { cache: 'no-store' });
    }
  }
  if (!response?.ok) throw new Error(`${url} could not be fetched (${response?.status ?? 'no connection'})`);
  const file = await withProgress(response, onProgress);
  const opened = open(file);
  // A full disk costs only another download.
  await cache?.put(url, new Response(file, { headers: { ETag: response.headers.get('ETag') ?? '' } })).catch(() => {});
  return { opened, bytes: file.size, wasKept: false };
}
