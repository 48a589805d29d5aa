import { readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildKey, BUILT_CLI } from '../harness/built.js';
import { cachedFolder, readJson, writeJson } from '../harness/cache.js';
import { runNode, type Usage } from '../harness/process.js';
import { THREADS } from './peers.js';
import { readTruth } from './rows.js';
import { precisionOf, type Precision, type Rankings } from './score.js';

export type Flags = (string | number)[];

/** What `lshnet train --json` prints, and what we saw of the command from outside. */
export interface Trained extends Usage {
  rows: number;
  features: number;
  labels: number;
  hidden: number;
  epochs: number;
  epochSeconds: number;
  /** The rows of one epoch: those not held out. */
  epochRows: number;
  activeNeurons: number;
  phaseSeconds: Record<string, number>;
  commandSeconds: number;
  model: string;
}

export async function train(
  file: string,
  model: string,
  flags: Flags = [],
  threads = THREADS,
  cli = BUILT_CLI,
): Promise<Trained> {
  const { stdout, seconds, peakBytes, processorSeconds } = await runNode([
    cli,
    'train',
    file,
    '--out',
    model,
    '--threads',
    threads,
    '--json',
    ...flags,
  ]);
  return { ...JSON.parse(stdout), commandSeconds: seconds, peakBytes, processorSeconds, model };
}

/** A model that this build has trained before, or trains now. Its times may come from a busy machine. */
export async function cachedModel(name: string, file: string, flags: Flags = []): Promise<Trained> {
  const key = `models/${name}/${buildKey()}`;
  const folder = await cachedFolder(key, async (partial) => {
    const parent = dirname(partial);
    for (const stale of readdirSync(parent).filter((entry) => !entry.includes('.')))
      rmSync(join(parent, stale), { recursive: true });
    writeJson(join(partial, 'run.json'), await train(file, join(partial, 'model'), flags));
  });
  return { ...readJson<Trained>(join(folder, 'run.json')), model: join(folder, 'model') };
}

/** The five best labels of each row, and the time of the whole command. */
export async function predict(
  model: string,
  file: string,
  flags: Flags = [],
  threads = THREADS,
  cli = BUILT_CLI,
): Promise<{ rankings: Rankings; seconds: number }> {
  const args = ['predict', model, file, '--top', 5, '--threads', threads, '--json', ...flags];
  const { stdout, seconds } = await runNode([cli, ...args]);
  const rankings = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line).map(({ label }: { label: string }) => label));
  return { rankings, seconds };
}

/** Scores the output of `lshnet predict` by the rule that the peers are held to. */
export async function scoreModel(model: string, testFile: string, flags: Flags = []): Promise<Precision> {
  return precisionOf((await predict(model, testFile, flags)).rankings, readTruth(testFile));
}
