import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { Classifier } from 'lshnet';
import { loadClassifier, readDataset, saveClassifier } from 'lshnet/node';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { exposureWarning } from '../../src/cli/serve.js';
import { Batcher } from '../../src/node/serve/batcher.js';
import { jsonLines, runCli, startCli } from '../support/cli.js';
import { scratchFolder } from '../support/paths.js';
import { topicRows } from '../support/tasks.js';

const scratch = scratchFolder();
const model = scratch('model');
const until = (holds) => vi.waitUntil(holds, { timeout: 60_000 });

async function startServer(path, ...flags) {
  const run = startCli(['serve', path, '--port', 0, '--json', ...flags]);
  await until(() => run.output.stdout);
  const { url } = JSON.parse(run.output.stdout);
  const send = async (route, options?) => {
    const response = await fetch(url + route, options);
    return { status: response.status, json: await response.json() };
  };
  const post = (body) =>
    send('/predict', { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) });
  return { ...run, url, send, post };
}

/** Sends some text on a new connection. `reply` resolves to all that came back, once the server closes it. */
function sendRaw(url, text) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  let received = '';
  socket.on('data', (chunk) => (received += chunk)).write(text);
  return { socket, reply: once(socket, 'close').then(() => received) };
}

const HALF_A_REQUEST = 'POST /predict HTTP/1.1\r\nhost: test\r\ncontent-length: 14\r\n\r\n{"text":';

beforeAll(async () => {
  const lines = topicRows(20, 300).map(({ text, labels }, row) => `${text},${row % 7},${labels}`);
  const file = scratch('train.csv', `subject,price,topic\n${lines.join('\n')}\n`);
  const rows = await readDataset(file, { text: 'subject', features: 'price', labels: 'topic' });
  saveClassifier(await Classifier.fit(rows, { hidden: 16, threads: 1 }), model);
});

describe('one server', () => {
  let server, slow;
  beforeAll(async () => {
    server = await startServer(model, '--max-body', 100_000);
    slow = sendRaw(server.url, HALF_A_REQUEST);
  });
  afterAll(() => void server.child.kill('SIGKILL'));

  test('it listens on loopback, and reports its health', async () => {
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(server.output.stderr).toBe('');
    expect((await server.send('/health')).json).toMatchObject({
      status: 'ok',
      version: 1,
      labels: 20,
      kernels: 'wasm',
    });
  });

  test("it answers as predict --json does, from the training file's columns or a row's own fields", async () => {
    const rows = [
      { subject: 'w7a filler1', price: 3 },
      { subject: 'w9b', price: 1 },
    ];
    const input = rows.map((row) => `${JSON.stringify(row)}\n`).join('');
    const printed = jsonLines(runCli(['predict', model, '--json', '--explain', '--top', 2], { input }).stdout);
    const options = { top: 2, explain: true };
    expect(printed.map(([best]) => best.label)).toEqual(['t7', 't9']);
    expect((await server.post(rows.map((row) => ({ ...row, ...options })))).json).toEqual(printed);
    expect((await server.post({ text: 'w9b', features: { price: 1 }, ...options })).json).toEqual(printed[1]);
    expect((await server.post(['w3a', { text: 'w3a', only: ['t4'] }])).json).toMatchObject([
      { length: 5 },
      [{ label: 't4' }],
    ]);
    expect((await server.post([])).json).toEqual([]);
  });

  test('bad requests are refused with their cause, and those beside them are answered', async () => {
    const bad = [
      ['{', 400, /not valid JSON/],
      ['null', 400, /must be an object/],
      [{ top: 1 }, 400, /no fields/],
      [{ text: 7 }, 400, /text must be a string/],
      [{ text: 'a', top: 0 }, 400, /top must be/],
      [{ subject: 'a', price: 'cheap' }, 400, /price/],
      [['a', { features: { price: null } }], 400, /^rows\[1\]: feature "price"/],
      [{ text: 'a '.repeat(15_000), explain: true }, 400, /to explain/],
      [Array(10_001).fill('a'), 400, /10000 rows/],
      [{ text: 'a'.repeat(100_000) }, 413, /100000 bytes/],
    ];
    await Promise.all(
      bad.map(async ([body, status, cause], topic) => {
        const [refused, good] = await Promise.all([server.post(body), server.post({ text: `w${topic}a` })]);
        expect(refused).toEqual({ status, json: { error: expect.stringMatching(cause) } });
        expect(good.json[0].label).toBe(`t${topic}`);
      }),
    );
    const others = [server.send('/'), server.send('/predict'), server.send('/predict?top=1', { method: 'POST' })];
    expect((await Promise.all(others)).map(({ status }) => status)).toEqual([404, 405, 400]);
    expect(await sendRaw(server.url, 'hello\r\n\r\n').reply).toMatch(/^HTTP\/1.1 400.*not valid HTTP/s);
  });

  test('it does not start on a port in use, or without a model', () => {
    const taken = runCli(['serve', model, '--port', new URL(server.url).port]);
    expect(taken).toMatchObject({ status: 1, stderr: expect.stringContaining('the port is in use') });
    const foreign = runCli(['serve', scratch('train.csv'), '--port', 0]);
    expect(foreign).toMatchObject({ status: 1, stderr: expect.stringContaining('is not an lshnet model') });
  });

  test('a request that never ends gets 408', async () => {
    expect(await slow.reply).toMatch(/^HTTP\/1.1 408.*10 seconds/s);
  });
});

test('it takes up a new model and ignores a damaged one, drops no request, and drains on SIGTERM', async () => {
  const modelOf = (label) => Classifier.fit([...topicRows(1, 1), { text: 'loaf', labels: [label] }], { threads: 1 });
  const [first, second, path] = [await modelOf('first'), await modelOf('second'), scratch('live')];
  saveClassifier(first, path);
  const server = await startServer(path);
  onTestFinished(() => void server.child.kill('SIGKILL'));
  const answers = [];
  let isAsking = true;
  const clients = [1, 2].map(async () => {
    while (isAsking) answers.push((await server.post({ text: 'loaf' })).json[0]?.label);
  });
  try {
    writeFileSync(path, second.toBytes().subarray(0, 200));
    await until(() => server.output.stderr.includes('keeping version 1'));
    expect((await server.send('/health')).json).toMatchObject({
      status: 'ok',
      reloadError: expect.stringContaining('cut off'),
    });
    saveClassifier(second, path);
    await until(() => answers.at(-1) === 'second');
  } finally {
    isAsking = false;
  }
  await Promise.all(clients);
  expect(new Set(answers)).toEqual(new Set(['first', 'second']));

  const underWay = sendRaw(server.url, HALF_A_REQUEST);
  await server.send('/health');
  server.child.kill('SIGTERM');
  await until(() => server.output.stderr.includes('stopping'));
  underWay.socket.write('"w0a"}');
  expect(await underWay.reply).toMatch(/^HTTP\/1.1 200/);
  expect((await server.finished).status).toBe(0);
});

test('requests beyond --max-waiting get 503', async () => {
  const server = await startServer(model, '--max-waiting', 1);
  onTestFinished(() => void server.child.kill('SIGKILL'));
  const request = (headers) => `${HALF_A_REQUEST.replace('test', `test${headers}`)}"w0a"}`;
  const { reply } = sendRaw(server.url, request('') + request('\r\nconnection: close'));
  expect(await reply).toMatch(/^HTTP\/1.1 200.*HTTP\/1.1 503.*retry-after: 1.*busy/s);
});

test('requests that arrive together share a batch, and a large one does not hold up a later one', async () => {
  const classifier = loadClassifier(model, { threads: 1 });
  const batches = vi.spyOn(classifier, 'predictMany');
  const answered = [];
  const batcher = new Batcher(classifier, (replies) => answered.push(...replies.map(([id]) => id)));
  [Array(500).fill('w1a'), 'w2a', 'w3a'].forEach((body, id) => batcher.add(id, JSON.stringify(body)));
  await until(() => answered.length === 3);
  expect(answered).toEqual([1, 2, 0]);
  expect(batches.mock.calls[0][0]).toHaveLength(66);
});

test('any address but loopback gets a warning', () => {
  const warned = ['127.0.0.1', '::1', '0.0.0.0', '::', '192.0.2.1'].filter((address) => exposureWarning({ address }));
  expect(warned).toEqual(['0.0.0.0', '::', '192.0.2.1']);
});
