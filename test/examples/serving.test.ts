// The server's worker imports the built package, so this needs `npm run build`.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Classifier } from 'lshnet';
import { saveClassifier } from 'lshnet/node';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
const modelOf = (label) =>
  Classifier.fit(
    [
      { text: 'loaf', labels: [label] },
      { text: 'knife', labels: ['tools'] },
    ],
    { threads: 1 },
  );

test('the recommender beats the best sellers, and offers nothing that the user has', () => {
  const output = execFileSync(process.execPath, ['--import', 'tsx', 'examples/recommender/main.ts'], {
    cwd: projectPath(),
    encoding: 'utf8',
  });
  const [ours, bestSellers] = /recall@10: (\S+) by the model, (\S+) by/.exec(output).slice(1).map(Number);
  expect(ours).toBeGreaterThan(3 * bestSellers);
  const [has, offered] = /who has (.*) is offered (.*)/
    .exec(output)
    .slice(1)
    .map((list) => list.match(/item-\d+/g));
  expect(offered.filter((item) => has.includes(item))).toEqual([]);
});

test('the server takes up a new model, and ignores a damaged one, without dropping a request', async () => {
  const path = scratch('model');
  const [first, second] = [await modelOf('first'), await modelOf('second')];
  saveClassifier(first, path);
  const server = spawn(process.execPath, ['--import', 'tsx', 'examples/server/main.ts', path, '0'], {
    cwd: projectPath(),
  });
  onTestFinished(() => void server.kill());
  let log = '';
  server.stderr.on('data', (text) => (log += text));
  const url = String(await once(server.stdout, 'data')).trim();
  const post = (body) => fetch(url, { method: 'POST', body });

  const answers = [];
  let isAsking = true;
  const clients = Array.from({ length: 4 }, async () => {
    while (isAsking) answers.push(await (await post('{"text":"loaf"}')).json());
  });
  const until = (holds) => vi.waitUntil(holds, { timeout: 60_000 });
  await until(() => answers.length > 0);
  writeFileSync(path, second.toBytes().subarray(0, 200));
  await until(() => log.includes('keeping version 1'));
  saveClassifier(second, path);
  await until(() => answers.at(-1).version === 2);
  isAsking = false;
  await Promise.all(clients);
  expect(new Set(answers.map(({ version, labels }) => `${version} ${labels?.[0].label}`))).toEqual(
    new Set(['1 first', '2 second']),
  );

  for (const body of ['{', 'null', '{"text":7}', '{"text":"a","top":0}']) expect((await post(body)).status).toBe(400);
  expect((await post(' '.repeat(2 ** 20 + 1))).status).toBe(413);
  server.kill('SIGTERM');
  expect(await once(server, 'exit')).toEqual([0, null]);
});
