import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BUILT_CLI, lshnet } from '../harness/built.js';
import { figure, megabytes, milliseconds, times } from '../harness/format.js';
import { run, withScratchFolder } from '../harness/process.js';
import { atLeast, atMost, type Suite } from '../harness/suite.js';
import { latencyOf } from '../harness/timing.js';
import { type Load, sendLoad } from './serving/load.js';
import { wordnetModel } from './serving/models.js';

const CONNECTIONS = 64;
const SECONDS = 30;
const REPLACEMENTS = 5;
const DISTINCT_ROWS = 10_000;
const STREAMED_REPEATS = 4;

/** Without the command's start, which a file of one row measures. */
async function streamedRowsPerSecond(model: string, bodies: string[], folder: string): Promise<number> {
  const secondsFor = async (lines: string[]): Promise<number> => {
    writeFileSync(join(folder, 'rows.jsonl'), `${lines.join('\n')}\n`);
    return (await lshnet(['predict', model, join(folder, 'rows.jsonl'), '--json', '--threads', 1])).seconds;
  };
  const lines = Array.from({ length: STREAMED_REPEATS }, () => bodies).flat();
  return lines.length / ((await secondsFor(lines)) - (await secondsFor(lines.slice(0, 1))));
}

/** `memory` is the server's at the end of each version's time. */
async function serveLoad(model: string, bodies: string[], folder: string): Promise<Load & { memory: number[] }> {
  const [live, next] = [join(folder, 'live'), join(folder, 'next')];
  copyFileSync(model, live);
  const server = spawn(process.execPath, [BUILT_CLI, 'serve', live, '--port', '0', '--json']);
  try {
    const { url } = JSON.parse(await once(server.stdout, 'data').then(String));
    const load = sendLoad(Number(new URL(url).port), bodies, CONNECTIONS, SECONDS);
    const memory: number[] = [];
    for (let version = 0; version <= REPLACEMENTS; version++) {
      if (version > 0) {
        copyFileSync(model, next);
        renameSync(next, live);
      }
      await sleep((950 * SECONDS) / (REPLACEMENTS + 1));
      memory.push(1024 * Number((await run('ps', ['-o', 'rss=', '-p', server.pid!])).stdout));
    }
    const result = { ...(await load), memory };
    const { version } = await (await fetch(`${url}/health`)).json();
    if (version !== REPLACEMENTS + 1) throw new Error(`the server ended on version ${version} of the model`);
    return result;
  } finally {
    server.kill();
  }
}

export default {
  title: 'lshnet serve under load',
  prepare: wordnetModel,
  run: () =>
    withScratchFolder(async (folder) => {
      const model = await wordnetModel();
      const bodies = model.texts(DISTINCT_ROWS).map((text) => JSON.stringify({ text }));
      const streamed = await streamedRowsPerSecond(model.path, bodies, folder);
      const { answered, failed, memory, milliseconds: each } = await serveLoad(model.path, bodies, folder);
      const { p50, p99 } = latencyOf(each);
      return {
        method: `${CONNECTIONS} connections on loopback ask the 20 MB wordnet model for ${SECONDS} s,
one text a request, while its file is replaced ${REPLACEMENTS} times. The client shares the machine.`,
        targets: [
          atMost('failed requests', failed, 0, figure),
          atLeast('rows a second, against `predict` on one thread', answered / SECONDS / streamed, 0.5, times),
          atMost('memory after the last replacement, against the first', memory.at(-1)! / memory[1], 1.1, times),
        ],
        tables: [
          {
            columns: ['command', 'rows a second', 'a request, p50', 'p99', 'memory, version by version'],
            rows: [
              [
                '`serve`',
                figure(answered / SECONDS),
                ...[p50, p99].map(milliseconds),
                memory.map(megabytes).join(', '),
              ],
              ['`predict`', figure(streamed), '', '', ''],
            ],
          },
        ],
      };
    }),
} satisfies Suite;
