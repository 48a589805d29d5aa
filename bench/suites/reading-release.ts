import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { releaseCli } from '../compare/release.js';
import { projectPath } from '../harness/cache.js';
import { megabytes, times } from '../harness/format.js';
import { lastJson, runNode } from '../harness/process.js';
import { atLeast, type Suite } from '../harness/suite.js';
import { median } from '../harness/timing.js';
import { inputFiles } from './data-reading.js';

const RUNS = 3;
const FILES = {
  XC: 'once.txt',
  'XC, gzipped': 'once.txt.gz',
  fastText: 'text.ft',
  'JSON Lines': 'text.jsonl',
  CSV: 'text.csv',
};

async function secondsToRead(dist: string, path: string): Promise<number> {
  const entry = pathToFileURL(join(dist, 'node.js')).href;
  return lastJson<{ seconds: number }>(await runNode([projectPath('bench/suites/data/read-once.js'), entry, path]))
    .seconds;
}

export default {
  title: 'Reading files, against the release',
  order: 70,
  prepare: () => Promise.all([inputFiles(), releaseCli()]),

  async run() {
    const [folder, builds] = [await inputFiles(), [projectPath('dist'), dirname(await releaseCli())]];
    const speeds = [];
    for (const [title, name] of Object.entries(FILES)) {
      const path = join(folder, name);
      const seconds: number[][] = [[], []];
      for (let run = 0; run < RUNS; run++)
        for (const [build, dist] of builds.entries()) seconds[build].push(await secondsToRead(dist, path));
      const [ours, release] = seconds.map((own) => statSync(path).size / median(own));
      speeds.push({ title, ours, release });
    }
    return {
      targets: [
        atLeast(
          'speed in the format that gains least',
          Math.min(...speeds.map(({ ours, release }) => ours / release)),
          1,
          times,
        ),
      ],
      tables: [
        {
          columns: ['file', 'this build', 'the release', 'ratio'],
          rows: speeds.map(({ title, ours, release }) => [
            title,
            `${megabytes(ours)}/s`,
            `${megabytes(release)}/s`,
            times(ours / release),
          ]),
        },
      ],
      method: `\`readDataset\` on the files of \`data-reading\`: the median of ${RUNS} fresh processes, the two builds taking turns.`,
    };
  },
} satisfies Suite;
