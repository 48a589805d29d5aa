import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { cliPath, runCli, startCli } from '../support/cli.js';
import { scratchFolder } from '../support/paths.js';
import { topicLines } from '../support/tasks.js';

const scratch = scratchFolder();
const rows = scratch('train.txt', topicLines(200, 3000).join('\n'));
const model = scratch('unbroken');
const train = (out, ...flags) => [
  'train',
  rows,
  '--out',
  out,
  '--hidden',
  16,
  '--active',
  20,
  '--epochs',
  4,
  '--char-ngrams',
  'none',
  ...flags,
];
const isUnbroken = (path) => readFileSync(path).equals(readFileSync(model));

/** Options that run a script inside the CLI's process before it starts. */
const preloading = (name, script) => ({
  env: { ...process.env, NODE_OPTIONS: `--import=${pathToFileURL(scratch(`${name}.mjs`, script))}` },
});

/** Runs `action` inside the CLI as it reports an epoch, so that a fault comes mid-run on a machine of any speed. */
const atEpoch = (epoch, action) => `const write = process.stderr.write.bind(process.stderr);
  process.stderr.write = (text, done) => { if (String(text).startsWith('epoch ${epoch}:')) { ${action} } return write(text, done); };`;

beforeAll(() => expect(runCli(train(model)).status).toBe(0));

describe.skipIf(process.platform === 'win32')('--resume gives the model of an unbroken run', () => {
  test.each([
    ['SIGINT', [], { status: 130, stderr: expect.stringMatching(/interrupted.*--resume/) }],
    ['SIGKILL', ['--checkpoint-every', 0], { signal: 'SIGKILL' }],
  ])('after %s', async (signal, flags, ending) => {
    const out = scratch(signal);
    const fault = preloading(signal, atEpoch(2, `process.kill(process.pid, '${signal}');`));
    expect(await startCli(train(out, ...flags), fault).finished).toMatchObject(ending);
    expect([existsSync(out), existsSync(`${out}.checkpoint`)]).toEqual([false, true]);
    expect(runCli(train(out, '--resume', '--seed', 2))).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/differs in its seed/),
    });

    expect(runCli(train(out, '--resume', '--threads', 1)).stderr).toMatch(/resuming from .*\nepoch [2-4]:/);
    expect([isUnbroken(out), existsSync(`${out}.checkpoint`)]).toEqual([true, false]);
  });

  test('also where no checkpoint had been saved', () => {
    expect(runCli(train(scratch('early'), '--resume')).stderr).toMatch(/starts from the beginning/);
    expect(isUnbroken(scratch('early'))).toBe(true);
  });
});

test('a damaged checkpoint is refused, and kept', () => {
  const checkpoint = scratch('damaged.checkpoint', readFileSync(model).subarray(0, 100));
  expect(runCli(train(scratch('damaged'), '--resume'))).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/checkpoint is cut off/),
  });
  expect(existsSync(checkpoint)).toBe(true);
});

test('a dead worker ends the run with an error, and no model', () => {
  const script = `const threads = process.getBuiltinModule('node:worker_threads'), workers = [];
    threads.Worker = class extends threads.Worker { constructor(...args) { super(...args); workers.push(this); } };
    ${atEpoch(1, 'workers.forEach((worker) => worker.terminate());')}`;
  const { status, stderr } = runCli(
    train(scratch('orphan'), '--threads', 2, '--epochs', 50),
    preloading('dead-worker', script),
  );
  expect([status, stderr, existsSync(scratch('orphan'))]).toEqual([
    1,
    expect.stringMatching(/error: .*(worker|thread)/),
    false,
  ]);
});

test.skipIf(process.platform === 'win32')(
  'with no room on the disk, checkpoints warn, the save fails, and the old model stays',
  () => {
    const out = scratch('cramped', 'the old model');
    const command = [process.execPath, cliPath(), ...train(out, '--checkpoint-every', 0)].map(String);
    const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 8; exec "$@"', 'sh', ...command], {
      encoding: 'utf8',
    });
    expect(stderr).toMatch(/warning: no checkpoint was saved[^]*epoch 4[^]*error: cannot write .*cramped: /);
    expect([status, readFileSync(out, 'utf8')]).toEqual([1, 'the old model']);
    expect(readdirSync(scratch()).filter((name) => name.startsWith('cramped'))).toEqual(['cramped']);
  },
);

describe('a disk that is nearly full', () => {
  const withFreeBytes = (bytes) =>
    preloading(
      `free-${bytes}`,
      `import fs from 'node:fs'; import { syncBuiltinESMExports } from 'node:module';
      fs.statfsSync = () => ({ bsize: 1, blocks: 1e9, bfree: ${bytes}, bavail: ${bytes} }); syncBuiltinESMExports();`,
    );

  test('for the model is refused before the first epoch, and the old model and checkpoint stay', () => {
    const [out, checkpoint] = [scratch('no-room', 'the old model'), scratch('no-room.checkpoint', 'the checkpoint')];
    const { status, stderr } = runCli(train(out), withFreeBytes(5000));
    expect(stderr).toMatch(/error: not enough disk space: .*no-room needs at least [\d.]+ kB, and 5.0 kB are free/);
    expect(stderr).not.toContain('epoch 1');
    const contents = [out, checkpoint].map((path) => readFileSync(path, 'utf8'));
    expect([status, ...contents]).toEqual([1, 'the old model', 'the checkpoint']);
  });

  test('for checkpoints leaves its room to the model', () => {
    const out = scratch('little-room');
    const peek = preloading(
      'peek',
      atEpoch(
        3,
        `write('saved: ' + process.getBuiltinModule('fs').existsSync(${JSON.stringify(`${out}.checkpoint`)}));`,
      ),
    );
    const { env } = withFreeBytes(400_000);
    env.NODE_OPTIONS += ` ${peek.env.NODE_OPTIONS}`;
    const { status, stderr } = runCli(train(out, '--checkpoint-every', 0), { env });
    expect(stderr).toMatch(/warning: no checkpoints will be saved: .* needs [\d.]+ kB[^]*epoch 1[^]*saved: false/);
    expect([status, isUnbroken(out)]).toEqual([0, true]);
  });
});

test.skipIf(!existsSync('/dev/full'))('a full disk under standard output is an error', () => {
  const full = openSync('/dev/full', 'w');
  const { status, stderr } = runCli(['predict', model, rows], { stdio: ['ignore', full, 'pipe'] });
  closeSync(full);
  expect([status, stderr]).toEqual([1, 'error: cannot write standard output: the disk is full\n']);
});

test('a closed pipe ends predict quietly, though its input is still open', async () => {
  const { child, output, finished } = startCli(['predict', model]);
  child.stdin.write('w1a\n');
  await vi.waitFor(() => expect(output.stdout).not.toBe(''), 30_000);
  child.stdout.destroy();
  child.stdin.write('w2a\n');
  expect(await finished).toMatchObject({ status: 0, stderr: '' });
});
