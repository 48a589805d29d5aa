import { gzipSync } from 'node:zlib';
import { saveClassifier } from 'lshnet/node';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { jsonWriter } from '../../src/node/answer-lines.js';
import { predictInput } from '../../src/node/predict-file.js';
import { fit, sparseRows } from '../classifier/support.js';
import { startCli } from '../support/cli.js';
import { scratchFolder } from '../support/paths.js';
import { topicRows } from '../support/tasks.js';

const scratch = scratchFolder();
let topics, sparse;
beforeAll(async () => {
  [topics, sparse] = [await fit(topicRows(10, 200)), await fit(sparseRows(10, 200))];
});

async function outputOf(classifier, pieces, options = {}, writer?) {
  async function* chunks() {
    yield* pieces;
  }
  let output = '';
  const input = { name: 'pipe', chunks: chunks(), interactive: true };
  for await (const text of predictInput(classifier, input, { top: 1, ...options }, writer, () => {})) output += text;
  return output.split('\n').slice(0, -1);
}

/** Each line's best label, or the start of its error. */
const summary = (lines) => lines.map(JSON.parse).map((line) => line.error?.split(':')[0] ?? line[0]?.label ?? '');

test.each([
  [
    'JSON Lines',
    ['{"text": "w1a"', '{"text":"w2a"}', 'oops', '', '{"features":[1,2]}', '{"text":"\xff"}', '{"text":"w3a"}'],
    ['pipe, line 1', 't2', 'pipe, line 3', '', 'pipe, line 5', 'pipe, line 6', 't3'],
  ],
  ['CSV', ['id,text', '1,w1a', '2,"w2a', '3,w3a,more', '4,w4a'], ['t1', 'pipe, line 3', 'pipe, line 4', 't4']],
  ['plain text', ['w1a', 'w2a\0', '{ w3a'], ['t1', 'pipe, line 2', 't3']],
  ['XC', ['3 9 9', '1 1001:1', '2 2001:x', '3 3001:1'], ['1', 'pipe, line 3', '3']],
])('%s: each bad line gets an error in its place, however the bytes arrive', async (name, lines, expected) => {
  const bytes = lines.map((line) => Buffer.from(`${line}\n`, 'latin1'));
  for (const pieces of [bytes, [Buffer.concat(bytes)]])
    expect(
      summary(
        await outputOf(
          name === 'XC' ? sparse : topics,
          pieces,
          { format: name === 'CSV' ? 'csv' : undefined },
          jsonWriter,
        ),
      ),
    ).toEqual(expected);
});

test('a table keeps a row for a bad line, and gzip is unpacked', async () => {
  const lines = await outputOf(topics, [gzipSync('id,text\n1,"w1a\n2,w2a\n')], { keep: 'id' });
  expect(lines.map((line) => line.split(',', 2).join())).toEqual(['id,labels', ',', '2,t2']);
});

test('on a pipe, each line is answered before the next comes, and the exit code tells of bad ones', async () => {
  saveClassifier(topics, scratch('model'));
  const { child, output, finished } = startCli(['predict', scratch('model'), '--keep-going', '--top', 1]);
  onTestFinished(() => void child.kill());
  for (const [count, line] of ['{"text":"w1a"}', '{"text":', '{"text":"w2a"}'].entries()) {
    child.stdin.write(`${line}\n`);
    await vi.waitUntil(() => output.stdout.split('\n').length > count + 1, { timeout: 60_000 });
  }
  child.stdin.end();
  expect(await finished).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^t1\t.*\nerror: standard input, line 2: not valid JSON.*\nt2\t/),
    stderr: 'error: 1 line could not be answered\n',
  });
});
