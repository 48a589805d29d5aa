import { appendFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { lshnet } from '../harness/built.js';
import { cachedFolder, projectPath } from '../harness/cache.js';
import { figure, megabytes, times } from '../harness/format.js';
import { lastJson, runNode, withScratchFolder } from '../harness/process.js';
import { atLeast, atMost, type Suite } from '../harness/suite.js';

interface Reading {
  rows: number;
  fileBytes: number;
  seconds: number;
  packedBytes: number;
  /** The process's peak, less its size before reading. */
  addedBytes: number;
}

const RUNS = 5;
const speedOf = ({ fileBytes, seconds }: Reading): number => fileBytes / seconds;
const perSecond = (bytes: number): string => `${megabytes(bytes)}/s`;

function writeRepeated(path: string, text: string, count: number): void {
  writeFileSync(path, '');
  for (let copy = 0; copy < count; copy++) appendFileSync(path, text);
}

async function inputFiles(): Promise<string> {
  const task = await wordnetTask();
  return cachedFolder('reading', (folder) => {
    const rows = readFileSync(join(task, 'train.txt'), 'utf8').replace(/^.*\n/, '');
    writeRepeated(join(folder, 'once.txt'), rows, 1);
    writeRepeated(join(folder, 'tenfold.txt'), rows, 10);
    writeFileSync(join(folder, 'once.txt.gz'), gzipSync(rows));

    const lines = readFileSync(join(task, 'train.ft'), 'utf8').split('\n').slice(0, 30_000);
    const texts = lines.map((line) => ({
      labels: line.match(/(?<=__label__)\S+/g) ?? [],
      text: line.replace(/__label__\S+ /g, ''),
    }));
    writeFileSync(join(folder, 'text.ft'), lines.join('\n'));
    writeFileSync(join(folder, 'text.jsonl'), texts.map((row) => JSON.stringify(row)).join('\n'));
    writeFileSync(
      join(folder, 'text.csv'),
      `text,labels\n${texts.map(({ text, labels }) => `"${text}","${labels.join('|')}"`).join('\n')}`,
    );

    writeFileSync(join(folder, 'small.txt'), rows.split('\n', 1000).join('\n'));
    const queries = `${rows.split('\n', 1000).join('\n')}\n`;
    writeRepeated(join(folder, 'queries-100k.txt'), queries, 100);
    writeRepeated(join(folder, 'queries-1m.txt'), queries, 1000);
  });
}

async function timeReading(path: string): Promise<Reading> {
  const readings: Reading[] = [];
  for (let run = 0; run < RUNS; run++) {
    const finished = await runNode([
      projectPath('bench/suites/data/read-once.js'),
      pathToFileURL(projectPath('dist/node.js')).href,
      path,
    ]);
    const { bytesBefore, ...reading } = lastJson<Reading & { bytesBefore: number }>(finished);
    readings.push({ ...reading, fileBytes: statSync(path).size, addedBytes: finished.peakBytes - bytesBefore });
  }
  return readings.sort((a, b) => a.seconds - b.seconds)[RUNS >> 1];
}

function predictionPeaks(folder: string): Promise<number[]> {
  return withScratchFolder(async (scratch) => {
    const model = join(scratch, 'model');
    await lshnet(['train', join(folder, 'small.txt'), '--out', model, '--hidden', 16, '--epochs', 1]);
    const peaks = [];
    for (const name of ['queries-100k.txt', 'queries-1m.txt'])
      peaks.push((await lshnet(['predict', model, join(folder, name), '--top', 1])).peakBytes);
    return peaks;
  });
}

export default {
  title: 'Reading files',
  order: 70,
  prepare: inputFiles,

  async run() {
    const folder = await inputFiles();
    const readings = new Map<string, Reading>();
    for (const [title, name] of [
      ['XC', 'once.txt'],
      ['XC, ten times the rows', 'tenfold.txt'],
      ['XC, gzipped', 'once.txt.gz'],
      ['fastText', 'text.ft'],
      ['JSON Lines', 'text.jsonl'],
      ['CSV', 'text.csv'],
    ])
      readings.set(title, await timeReading(join(folder, name)));
    const [once, tenfold] = readings.values();
    const [fewPeak, manyPeak] = await predictionPeaks(folder);
    const memoryRatio = (tenfold.addedBytes - once.addedBytes) / (tenfold.packedBytes - once.packedBytes);
    return {
      targets: [
        atLeast(`XC into packed arrays, ${megabytes(tenfold.fileBytes)}`, speedOf(tenfold), 100e6, perSecond),
        atLeast(`XC into packed arrays, ${megabytes(once.fileBytes)}`, speedOf(once), 100e6, perSecond),
        atMost('time for ten times the rows', tenfold.seconds / once.seconds, 11, times),
        atMost('peak memory that those rows add, against their packed arrays', memoryRatio, 1.25, times),
        atMost('peak memory for a million predictions, against 100,000', manyPeak / fewPeak, 1.1, times),
      ],
      tables: [
        {
          columns: ['file', 'rows', 'size', 'speed', 'packed arrays', 'peak memory added'],
          rows: [...readings].map(([title, reading]) => [
            title,
            figure(reading.rows),
            megabytes(reading.fileBytes),
            perSecond(speedOf(reading)),
            megabytes(reading.packedBytes),
            megabytes(reading.addedBytes),
          ]),
        },
      ],
      method: `\`readDataset\` on the WordNet task's training rows, from the page cache: the median of ${RUNS} fresh processes,
so warming up and numbering every label are included. For text, the time includes making its features.
Most of what the longer file adds beyond its arrays is V8's young generation, which grows by steps up to a fixed size, so
that ratio falls on either side of its target from run to run.
Predictions come from \`lshnet predict\` with a small model, beside which any growth would stand out: its peak is
${megabytes(fewPeak)} for 100,000 rows and ${megabytes(manyPeak)} for a million.`,
    };
  },
} satisfies Suite;
