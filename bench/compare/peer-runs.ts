import { createHash } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cachedFolder, cachePath, readJson, writeJson } from '../harness/cache.js';
import { withScratchFolder } from '../harness/process.js';
import { describeProcessor } from '../harness/results.js';
import { runPeer, type Peer, type Point, type Settings } from './peers.js';
import { validationTask } from './tasks.js';

export interface Task {
  name: string;
  folder: string;
}

export interface PeerRun {
  /** The last is the result. */
  points: Point[];
  modelFolder: string;
}

function keyOf(task: Task, peer: Peer, settings: Settings): string {
  const digest = createHash('sha256')
    .update(JSON.stringify([settings, describeProcessor()]))
    .digest('hex');
  return `${task.name}-${peer.name.replaceAll(' ', '-')}-${digest.slice(0, 8)}`;
}

/** P@1 on the validation rows, after each epoch or once. */
export async function tryOnValidation(task: Task, peer: Peer, settings: Settings): Promise<number[]> {
  const validation = await validationTask(task.name, task.folder);
  const folder = await cachedFolder(`tuning/${keyOf(task, peer, settings)}`, async (partial) => {
    const points = await withScratchFolder((model) => runPeer(peer, settings, validation, model, 1)).catch(
      (error: Error) => {
        // fastText stops when a learning rate diverges: that candidate has lost.
        if (error.message.includes('Encountered NaN')) return [];
        throw error;
      },
    );
    writeJson(
      join(partial, 'curve.json'),
      points.map(({ precision }) => precision![1]),
    );
  });
  return readJson(join(folder, 'curve.json'));
}

/** The candidate with the best P@1 on the validation rows; for a peer that answers after each epoch, at its best epoch. */
export async function tune(task: Task, peer: Peer, candidates: Settings[]): Promise<Settings> {
  if (candidates.length === 1) return candidates[0];
  const trials = [];
  for (const settings of candidates) {
    const curve = await tryOnValidation(task, peer, settings);
    trials.push(
      ...curve.map((score, epoch) => ({
        score,
        settings: curve.length > 1 ? { ...settings, epochs: epoch + 1 } : settings,
      })),
    );
  }
  if (trials.length === 0) throw new Error(`${peer.name} diverged on ${task.name} with every candidate`);
  return trials.reduce((best, trial) => (trial.score > best.score ? trial : best)).settings;
}

/** Trains and scores a peer. With `reuse`, an earlier run on this machine with the same settings stands in. */
export async function peerRun(task: Task, peer: Peer, settings: Settings, reuse: boolean): Promise<PeerRun> {
  const name = `peers/${keyOf(task, peer, settings)}`;
  if (!reuse) rmSync(cachePath(name), { recursive: true, force: true });
  const folder = await cachedFolder(name, async (partial) => {
    mkdirSync(join(partial, 'model'));
    writeJson(join(partial, 'run.json'), {
      points: await runPeer(peer, settings, task.folder, join(partial, 'model')),
    });
  });
  return { ...readJson<PeerRun>(join(folder, 'run.json')), modelFolder: join(folder, 'model') };
}
