// The HTTP side of `lshnet serve`. It only gathers bodies: the model's thread parses and answers them.
import { isUtf8 } from 'node:buffer';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../runtime/errors.js';
import { refusal, type Reply } from './batcher.js';
import { ARRIVAL_SECONDS, MOST_WAITING_BODIES } from './limits.js';
import type { LiveModel } from './live-model.js';

export interface ServerLimits {
  /** In bytes. */
  readonly maxBody: number;
  readonly maxWaiting: number;
}

const JSON_TYPE = 'application/json; charset=utf-8';
/** Longer than most proxies keep an idle connection, so that none sends on one just as it closes. */
const KEEP_ALIVE_MILLISECONDS = 65_000;
/** On draining, a busy client gets this long to send its next request, whose reply then closes the connection. */
const LAST_CALL_MILLISECONDS = 200;
const DRAIN_MILLISECONDS = 25_000;

const LISTEN_ADVICE: Record<string, string> = {
  EADDRINUSE: 'the port is in use. Choose another with --port',
  EACCES: 'permission denied. Choose a port above 1023 with --port',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'there is no such host',
};

/** Undefined as soon as it passes `mostBytes`. The rest is then read and dropped, so the client sees the refusal. */
function bodyOf(request: IncomingMessage, mostBytes: number): Promise<Buffer | undefined> {
  return new Promise((resolve) => {
    if (Number(request.headers['content-length']) > mostBytes) return resolve(undefined);
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) =>
      (size += chunk.length) > mostBytes ? resolve(undefined) : chunks.push(chunk),
    );
    request.on('end', () => resolve(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)));
  });
}

/** For what never became a whole request. */
function refuseConnection({ code }: NodeJS.ErrnoException, socket: Duplex): void {
  const [status, body] =
    code === 'ERR_HTTP_REQUEST_TIMEOUT'
      ? refusal(408, `the request took more than ${ARRIVAL_SECONDS} seconds to arrive`)
      : code === 'HPE_HEADER_OVERFLOW'
        ? refusal(431, 'the headers are too long')
        : refusal(400, 'the request is not valid HTTP');
  const headers = `content-type: ${JSON_TYPE}\r\ncontent-length: ${body.length}\r\nconnection: close`;
  if (socket.writable) socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`);
  socket.destroy();
}

export class ModelServer {
  private readonly server: Server;
  private waiting = 0;
  private waitingBytes = 0;
  private isDraining = false;

  constructor(
    private readonly model: LiveModel,
    private readonly limits: ServerLimits,
  ) {
    const timeouts = {
      headersTimeout: 1000 * ARRIVAL_SECONDS,
      requestTimeout: 1000 * ARRIVAL_SECONDS,
      connectionsCheckingInterval: 500,
      keepAliveTimeout: KEEP_ALIVE_MILLISECONDS,
    };
    this.server = createServer(timeouts, async (request, response) =>
      this.send(response, await this.replyTo(request, response)),
    ).on('clientError', refuseConnection);
  }

  async listen(port: number, host: string): Promise<AddressInfo> {
    try {
      await once(this.server.listen(port, host), 'listening');
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      throw new InputError(`cannot listen on ${host}, port ${port}: ${LISTEN_ADVICE[code] ?? message}`);
    }
    return this.server.address() as AddressInfo;
  }

  /** Stops listening, and resolves once the requests under way are answered. */
  async drain(): Promise<void> {
    const { server } = this;
    this.isDraining = true;
    await sleep(LAST_CALL_MILLISECONDS);
    setTimeout(() => server.closeAllConnections(), DRAIN_MILLISECONDS).unref();
    await once(server.close(), 'close');
  }

  private replyTo(request: IncomingMessage, response: ServerResponse): Reply | Promise<Reply> {
    const [path, query] = request.url!.split('?');
    const methods = path === '/predict' ? ['POST'] : path === '/health' ? ['GET', 'HEAD'] : undefined;
    if (!methods) return refusal(404, 'there is only POST /predict and GET /health');
    if (!methods.includes(request.method!)) {
      response.setHeader('allow', methods.join(', '));
      return refusal(405, `${path} takes ${methods[0]}`);
    }
    if (path === '/health') return this.health();
    return query ? refusal(400, "options go in the body, beside the row's fields") : this.predict(request);
  }

  private health(): Reply {
    const { version, current, reloadError } = this.model;
    const status = this.isDraining ? 'draining' : current.isAlive ? 'ok' : 'failed';
    const report = { status, version, ...current.facts, waiting: this.waiting, reloadError };
    return [status === 'ok' ? 200 : 503, JSON.stringify(report)];
  }

  private async predict(request: IncomingMessage): Promise<Reply> {
    const { maxBody, maxWaiting } = this.limits;
    const body = await bodyOf(request, maxBody);
    if (!body) return refusal(413, `the body is over the limit of ${maxBody} bytes (--max-body)`);
    if (!isUtf8(body)) return refusal(400, 'the body is not UTF-8');
    if (this.waiting >= maxWaiting || this.waitingBytes + body.length > MOST_WAITING_BODIES * maxBody)
      return refusal(503, `the server is busy: ${this.waiting} requests are waiting. Try again shortly`);
    this.waiting++;
    this.waitingBytes += body.length;
    const reply = await this.model.current.ask(body.toString().replace(/^\ufeff/, ''));
    this.waiting--;
    this.waitingBytes -= body.length;
    return reply;
  }

  private send(response: ServerResponse, [status, json]: Reply): void {
    const body = `${json}\n`;
    if (this.isDraining) response.setHeader('connection', 'close');
    if (status === 503) response.setHeader('retry-after', 1);
    response.writeHead(status, { 'content-type': JSON_TYPE, 'content-length': Buffer.byteLength(body) }).end(body);
  }
}
