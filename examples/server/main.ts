// Serves a model over HTTP, and takes up each new version of its file without dropping a request.
// Usage: npm run build && npx tsx examples/server/main.ts MODEL [PORT]
//        curl -d '{"text": "why is my loaf so dense", "top": 3}' http://127.0.0.1:8080/predict
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { LiveModel, type Question } from './live-model.js';

const MOST_BODY_BYTES = 1 << 20;
const MOST_LABELS = 100;

const [path, port = '8080'] = process.argv.slice(2);
if (path === undefined) fail('Usage: npx tsx examples/server/main.ts MODEL [PORT]');
const model = await LiveModel.open(path, console.error).catch((error: Error) => fail(error.message));

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

/** Undefined if it is too long. The rest is still read, so that the client gets to see the refusal. */
async function bodyOf(request: IncomingMessage): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) if ((size += chunk.length) <= MOST_BODY_BYTES) chunks.push(chunk);
  return size <= MOST_BODY_BYTES ? Buffer.concat(chunks).toString() : undefined;
}

function questionOf(body: string): Question {
  const { text, features, top, decide, minProbability, excludeSeen } = JSON.parse(body);
  if (text === undefined && features === undefined) throw new Error('give "text" or "features"');
  if (top > MOST_LABELS) throw new Error(`top must be at most ${MOST_LABELS}`);
  const cap = decide || minProbability !== undefined ? MOST_LABELS : undefined;
  return { input: { text, features }, options: { top: top ?? cap, decide, minProbability, excludeSeen } };
}

async function respond(request: IncomingMessage): Promise<[status: number, content: object]> {
  if (request.method !== 'POST' || request.url !== '/predict') return [404, { error: 'POST JSON to /predict' }];
  const body = await bodyOf(request);
  if (body === undefined) return [413, { error: `the body is over ${MOST_BODY_BYTES} bytes` }];
  const { version } = model;
  const reply = await model.ask(questionOf(body));
  return 'labels' in reply
    ? [200, { version, labels: reply.labels }]
    : [reply.isBadRequest ? 400 : 500, { error: reply.error }];
}

const server = createServer(async (request, response) => {
  const [status, content] = await respond(request).catch((error: Error) => [400, { error: error.message }] as const);
  response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(content)}\n`);
});
server.on('error', (error) => fail(error.message));
server.listen(Number(port), '127.0.0.1', () =>
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/predict`),
);
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => model.close()));
