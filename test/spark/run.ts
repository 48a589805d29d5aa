// npm run test:spark [-- --small]: the drivers on a real cluster, against the CLI on one machine.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { projectPath } from '../../bench/harness/cache.js';
import { lastJson, run, withScratchFolder } from '../../bench/harness/process.js';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { topicLines } from '../support/tasks.js';
import { Cluster, installSpark, readOutput } from './cluster.js';
import { nearDuplicates } from './documents.js';

const { values: flags, positionals: only } = parseArgs({
  options: { small: { type: 'boolean' }, lshnet: { type: 'string', default: projectPath() } },
  allowPositionals: true,
});
const cli = (...args: (string | number)[]) => run(process.execPath, [join(flags.lshnet, 'dist', 'cli.js'), ...args]);

await installSpark();
await withScratchFolder(async (folder) => {
  const cluster = await Cluster.create(folder, ['--lshnet', resolve(flags.lshnet)]);
  const path = (name: string) => join(folder, name);
  const file = (name: string, lines: string[]) => (writeFileSync(path(name), `${lines.join('\n')}\n`), path(name));
  const precisionOf = async (model: string, rows: string) =>
    lastJson<{ precision: number[] }>(await cli('test', model, rows, '--json')).precision[1];
  const trainLines = topicLines(300, 3000),
    train = file('train.ft', trainLines),
    test = file('test.ft', topicLines(300, 3000, { seed: 2 }));
  const training = [train, '--partitions', 2, '--rounds', 2];
  await cli('train', train, '--out', path('one.model'));

  async function assertNearOneMachine(spark: string, one: string, rows: string, share = 0.95) {
    const [ours, theirs] = [await precisionOf(spark, rows), await precisionOf(one, rows)];
    console.log(`  P@1 ${ours.toFixed(4)} on Spark, ${theirs.toFixed(4)} on one machine`);
    assert.ok(theirs > 0.3 && ours >= share * theirs);
  }
  async function submit(...call: Parameters<Cluster['submit']>) {
    assert.equal(
      (await cluster.succeed(...call)).killedExecutor,
      call[2] !== undefined,
      'no executor was seen running the step',
    );
  }
  async function assertSamePairs(name: string, killDuring?: string) {
    const documents = file('documents.txt', nearDuplicates(2000));
    await submit('similar.py', [documents, '--threshold', 0.6, '--group-rows', 40, '--out', path(name)], killDuring);
    const { stdout } = await cli('similar', documents, '--threshold', 0.6);
    assert.ok(stdout.length > 10_000);
    assert.equal(readOutput(path(name)), stdout);
  }

  const small = {
    async 'training nears one machine'() {
      await submit('train.py', [...training, '--out', path('spark.model')]);
      await assertNearOneMachine(path('spark.model'), path('one.model'), test);
    },
    async 'prediction is the same, with an executor killed'() {
      await submit(
        'predict.py',
        [path('one.model'), test, '--top', 3, '--partitions', 3, '--out', path('answers')],
        'predict',
      );
      const expected = (await cli('predict', path('one.model'), test, '--top', 3, '--json')).stdout
        .trimEnd()
        .split('\n');
      assert.equal(
        readOutput(path('answers')),
        expected.map((labels, at) => `{"id":${at + 1},"labels":${labels}}\n`).join(''),
      );
    },
    'duplicates are the same': () => assertSamePairs('pairs'),
  };
  const rest = {
    'duplicates are the same, with an executor killed': () => assertSamePairs('pairs-again', 'pairs'),
    async 'training gives the same bytes, with an executor killed'() {
      if (!existsSync(path('spark.model'))) await submit('train.py', [...training, '--out', path('spark.model')]);
      await submit('train.py', [...training, '--out', path('killed.model')], 'train --round 2');
      assert.ok(readFileSync(path('killed.model')).equals(readFileSync(path('spark.model'))));
    },
    async 'a bad row fails the job with its place, and the old model stays'() {
      file('part-1.ft', trainLines);
      const bad = file('part-2.ft', trainLines.with(2499, '__label__ nameless')),
        before = readFileSync(path('one.model'));
      const { status, stdout, stderr } = await cluster.submit('train.py', [
        path('part-*.ft'),
        '--out',
        path('one.model'),
      ]);
      assert.equal(status, 1);
      assert.equal(
        (stdout + stderr).split('\n').findLast((line) => line.startsWith('error: ')),
        `error: ${bad}, line 2500: __label__ has no name after it`,
      );
      assert.ok(readFileSync(path('one.model')).equals(before));
    },
    async 'a failed job leaves the last finished round'() {
      const failing = path('failing');
      cpSync(join(flags.lshnet, 'dist'), join(failing, 'dist'), { recursive: true });
      for (const name of ['package.json', 'node_modules'])
        symlinkSync(resolve(flags.lshnet, name), join(failing, name));
      renameSync(join(failing, 'dist', 'cli.js'), join(failing, 'dist', 'real.js'));
      // From round 2 on, the executors are asked for a round that does not exist.
      file('failing/dist/cli.js', [
        "if (process.argv.join(' ').includes('train --round 2')) process.argv[5] = '9';",
        "await import('./real.js');",
      ]);
      const { status } = await cluster.submit('train.py', [
        ...training,
        '--out',
        path('unfinished.model'),
        '--lshnet',
        failing,
      ]);
      assert.equal(status, 1);
      assert.equal(JSON.parse((await cli('inspect', path('unfinished.model'), '--json')).stdout).training.epochs, 1);
      assert.ok((await precisionOf(path('unfinished.model'), test)) > 0.3);
    },
    async 'the WordNet task nears one machine'() {
      const task = await wordnetTask();
      await cli('train', join(task, 'train.txt'), '--out', path('wordnet-one.model'));
      const { stdout } = await cluster.succeed('train.py', [
        join(task, 'train.txt'),
        '--partitions',
        4,
        '--out',
        path('wordnet.model'),
      ]);
      const { rounds, bytes, seconds } = JSON.parse(stdout.trimEnd().split('\n').at(-1)!);
      console.log(`  ${rounds} rounds, ${Math.round(seconds)} s, bytes moved: ${JSON.stringify(bytes)}`);
      await assertNearOneMachine(path('wordnet.model'), path('wordnet-one.model'), join(task, 'test.txt'), 0.98);
    },
  };

  const cases = Object.entries(flags.small ? small : { ...small, ...rest }).filter(
    ([name]) => only.length === 0 || only.some((word) => name.includes(word)),
  );
  assert.ok(cases.length > 0, `no case has ${only.join(' or ')} in its name`);
  for (const [name, check] of cases) {
    const started = performance.now();
    try {
      await check();
      console.log(`ok: ${name} (${Math.round((performance.now() - started) / 1000)} s)`);
    } catch (error) {
      console.log(`FAILED: ${name}\n${(error as Error).message.slice(0, 6000)}`);
      process.exitCode = 1;
    }
  }
});
