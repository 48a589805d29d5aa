import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { pipeline } from 'node:stream/promises';

/** By name: a file's bytes, or the path to read them from. Nothing else is served. */
export type Site = Map<string, Uint8Array | { path: string }>;

export interface ServeOptions {
  port?: number;
  /** Sends the two headers that let a page share memory between threads. */
  isolated?: boolean;
  /** The Content-Security-Policy. */
  policy?: string;
}

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.wasm': 'application/wasm',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};
const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
/** All that lshnet needs: to compile its WASM, and to start its threads from a string. */
const POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self' blob:";

/** The tag changes with the file, so that a page can tell whether its kept copy is still good. */
async function describe(file: Uint8Array | { path: string }): Promise<{ size: number; tag: string }> {
  if (!('path' in file)) return { size: file.length, tag: `"${createHash('sha256').update(file).digest('hex')}"` };
  const { size, mtimeMs } = await stat(file.path);
  return { size, tag: `"${size}-${mtimeMs}"` };
}

async function send(site: Site, name: string, response: ServerResponse): Promise<unknown> {
  const file = site.get(name);
  if (!file) return response.writeHead(404, { 'Content-Type': 'text/plain' }).end('Not found');
  const { size, tag } = await describe(file);
  if (response.req.headers['if-none-match'] === tag) return response.writeHead(304).end();
  response.writeHead(200, {
    'Content-Type': TYPES[extname(name)] ?? 'application/octet-stream',
    'Content-Length': size,
    ETag: tag,
  });
  return 'path' in file ? pipeline(createReadStream(file.path), response) : response.end(file);
}

/** Serves a site to this machine alone. */
export async function serveFiles(
  site: Site,
  { port = 0, isolated = true, policy = POLICY }: ServeOptions = {},
): Promise<{ url: string; close(): void }> {
  const headers = new Map(
    Object.entries({ ...(isolated && ISOLATION), 'Content-Security-Policy': policy, 'Cache-Control': 'no-store' }),
  );
  const server = createServer((request, response) => {
    send(site, request.url?.split('?')[0].slice(1) || 'index.html', response.setHeaders(headers)).catch(() =>
      response.destroy(),
    );
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}
