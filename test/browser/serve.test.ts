import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { Classifier } from 'lshnet';
import { serveFiles } from '../../examples/browser/server.js';
import { projectPath, scratchFolder } from '../support/paths.js';
import { topicRows } from '../support/tasks.js';

const scratch = scratchFolder();
let bytes;

beforeAll(async () => {
  bytes = (await Classifier.fit(topicRows(3, 9), { epochs: 1 })).toBytes();
});

function serve(...args) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'examples/browser/serve.ts', ...args], {
    cwd: projectPath(),
  });
  onTestFinished(() => child.kill());
  const firstOf = async (stream) => String(await once(stream, 'data'));
  return { said: Promise.race([firstOf(child.stdout), firstOf(child.stderr)]), exit: once(child, 'exit') };
}

test('serves the page and the given model on loopback, and nothing else', async () => {
  const said = await serve('--model', scratch('text.model', bytes), '--port', '0').said;
  expect(said).toMatch(/^Open http:\/\/127\.0\.0\.1:\d+\/\n$/);
  const get = (name) => fetch(said.slice(5).trim() + name),
    page = await get('?from=test');
  expect([page.headers.get('Cross-Origin-Opener-Policy'), await page.text()]).toEqual([
    'same-origin',
    expect.stringContaining('Reverse dictionary'),
  ]);
  expect(Buffer.from(await (await get('dictionary.model')).arrayBuffer()).equals(bytes)).toBe(true);
  expect((await get('serve.ts')).status).toBe(404);
});

test('a model of vectors, and a port in use, each get one line', async () => {
  const vectors = await Classifier.fit([{ features: [1, 2], labels: ['a'] }], { epochs: 1 }),
    other = await serveFiles(new Map());
  onTestFinished(other.close);
  const runs = [
    serve('--model', scratch('dense.model', vectors.toBytes())),
    serve('--model', scratch('text.model', bytes), '--port', new URL(other.url).port),
  ];
  expect(await runs[0].said).toMatch(/^error: .*dense.model .*needs a model of text\n$/);
  expect(await runs[1].said).toMatch(/^error: port \d+ is in use.*--port\n$/);
  for (const { exit } of runs) expect((await exit)[0]).toBe(1);
});
