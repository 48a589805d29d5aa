import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { projectPath } from '../harness/cache.js';
import { megabytes, times } from '../harness/format.js';
import { lastJson, runNode, withScratchFolder } from '../harness/process.js';
import { installPython, runPython } from '../harness/python.js';
import { atMost, type Suite } from '../harness/suite.js';

const RUNS = 5;
const CODECS = ['snappy', 'gzip', 'zstd'];
const BOMBS = { 'line ends': '\n', 'long rows': 'word ' };
const inSeconds = (seconds: number): string => `${seconds.toFixed(2)} s`;

async function timeReading(path: string, isBomb = false): Promise<{ seconds: number; peakBytes: number }> {
  const entry = pathToFileURL(projectPath('dist/node.js')).href;
  const finished = await runNode([projectPath('bench/suites/data/time-reading.js'), entry, path]);
  const { seconds, isRefused } = lastJson<{ seconds: number; isRefused: boolean }>(finished);
  if (isRefused !== isBomb) throw new Error(`${path} was ${isRefused ? 'refused' : 'read'}`);
  return { seconds, peakBytes: finished.peakBytes };
}

async function writeRows(folder: string): Promise<void> {
  const lines = readFileSync(join(await wordnetTask(), 'train.ft'), 'utf8')
    .trimEnd()
    .split('\n');
  const rows = lines.map((line) => ({
    labels: line.match(/(?<=__label__)\S+/g) ?? [],
    text: line.replace(/__label__\S+ /g, ''),
  }));
  writeFileSync(join(folder, 'rows.jsonl'), rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
  await runPython('bench/python/write_parquet.py', [join(folder, 'rows.jsonl'), ...CODECS]);
}

export default {
  title: 'Parquet, and files that unpack too far',
  order: 71,
  measures: ['src/data'],
  prepare: () => installPython('pyarrow==27.0.0'),

  run: () =>
    withScratchFolder(async (folder) => {
      await writeRows(folder);
      const names = ['rows.jsonl', ...CODECS.map((codec) => `${codec}.parquet`)];
      const seconds = names.map((): number[] => []);
      for (let run = 0; run < RUNS; run++)
        for (const [index, name] of names.entries())
          seconds[index].push((await timeReading(join(folder, name))).seconds);
      const [jsonl, ...parquet] = seconds.map((all) => all.sort((a, b) => a - b)[RUNS >> 1]);
      const targets = CODECS.map((codec, index) =>
        atMost(`Parquet with ${codec}, against JSON Lines`, parquet[index] / jsonl, 1, times),
      );

      for (const [name, filling] of Object.entries(BOMBS)) {
        const member = gzipSync(`${filling.repeat(2 ** 25 / filling.length)}\n`);
        writeFileSync(join(folder, 'bomb.gz'), Buffer.concat(Array(Math.ceil(4e6 / member.length)).fill(member)));
        const refusal = await timeReading(join(folder, 'bomb.gz'), true);
        targets.push(
          atMost(`time to refuse 4 MB of gzipped ${name}`, refusal.seconds, 3, inSeconds),
          atMost(`memory to refuse 4 MB of gzipped ${name}`, refusal.peakBytes, 500e6, megabytes),
        );
      }
      return {
        targets,
        tables: [],
        method: `\`readDataset\` on the WordNet task's texts and label lists, in fresh processes that take turns: the median of
${RUNS}, with the loading of the Parquet library included. pyarrow writes the files. The JSON Lines are not compressed.`,
      };
    }),
} satisfies Suite;
