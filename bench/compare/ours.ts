import { readdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildKey, lshnet } from '../harness/built.js';
import { cachedFolder, cachePath, readJson, writeJson } from '../harness/cache.js';
import { THREADS, type Point } from './peers.js';
import { readTruth } from './rows.js';
import { precisionOf, type Precision } from './score.js';

type Flags = (string | number)[];

/** What `lshnet train --json` prints, and what we saw of the command from outside. */
export interface Trained {
  rows: number;
  features: number;
  labels: number;
  hidden: number;
  epochs: number;
  epochSeconds: number;
  /** The rows of one epoch: those not held out. */
  epochRows: number;
  activeNeurons: number;
  commandSeconds: number;
  peakBytes: number;
  model: string;
}

export async function train(file: string, model: string, flags: Flags = [], threads = THREADS): Promise<Trained> {
  const finished = await lshnet(['train', file, '--out', model, '--threads', threads, '--json', ...flags]);
  return { ...JSON.parse(finished.stdout), commandSeconds: finished.seconds, peakBytes: finished.peakBytes, model };
}

/**
 * A model that this build has trained before, or trains now. Its times may come from a busy machine: to report them,
 * ask for a `fresh` one.
 */
export async function cachedModel(name: string, file: string, flags: Flags = [], fresh = false): Promise<Trained> {
  const key = `models/${name}/${buildKey()}`;
  if (fresh) rmSync(cachePath(key), { recursive: true, force: true });
  const folder = await cachedFolder(key, async (partial) => {
    const parent = dirname(partial);
    for (const stale of readdirSync(parent).filter((entry) => !entry.includes('.')))
      rmSync(join(parent, stale), { recursive: true });
    writeJson(join(partial, 'run.json'), await train(file, join(partial, 'model'), flags));
  });
  return { ...readJson<Trained>(join(folder, 'run.json')), model: join(folder, 'model') };
}

/** Scores the output of `lshnet predict` by the rule that the peers are held to. */
export async function scoreModel(model: string, testFile: string, flags: Flags = []): Promise<Precision> {
  const { stdout } = await lshnet(['predict', model, testFile, '--top', 5, '--threads', THREADS, '--json', ...flags]);
  const rankings = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line).map(({ label }: { label: string }) => label));
  return precisionOf(rankings, readTruth(testFile));
}

export async function pointOf({ model, commandSeconds }: Trained, testFile: string): Promise<Required<Point>> {
  const { rows, seconds } = JSON.parse(
    (await lshnet(['test', model, testFile, '--threads', THREADS, '--json'])).stdout,
  );
  return {
    seconds: commandSeconds,
    modelBytes: statSync(model).size,
    precision: await scoreModel(model, testFile),
    millisecondsARow: (1000 * seconds) / rows,
  };
}
