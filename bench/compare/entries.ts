import { mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { BUILT_CLI } from '../harness/built.js';
import { cachePath, projectPath } from '../harness/cache.js';
import { lastJson, runNode, withScratchFolder } from '../harness/process.js';
import { installPythonInto, runPython } from '../harness/python.js';
import { predict, train, type Flags } from './ours.js';
import { peerRun, tune, type Task } from './peer-runs.js';
import { THREADS, type Peer, type Settings } from './peers.js';
import { FIRST_RELEASE, RELEASE, releaseCli } from './release.js';
import { readTruth } from './rows.js';
import type { Measured } from './runs.js';
import { ndcgOf, precisionOf, type Rankings } from './score.js';
import type { Files } from './tasks.js';

/** A data set, ready to be read. */
export interface Data extends Files {
  name: string;
  /** The folder of public data sets. */
  folder: string;
}

/** A tool with its settings. */
export interface Entry {
  /** As `--entries` names it. */
  name: string;
  title: string;
  /** It runs the code of this tree, and not a peer or a release. */
  ours?: true;
  /** Installs, builds and tunes, and times nothing. */
  prepare?(data: Data): Promise<unknown>;
  measure(data: Data): Promise<Measured>;
}

function scoresOf(rankings: Rankings, seconds: number, testFile: string): Partial<Measured> {
  const truth = readTruth(testFile);
  return {
    precision: precisionOf(rankings, truth),
    ndcg: ndcgOf(rankings, truth),
    rowsASecond: truth.length / seconds,
  };
}

export const filterFlags = ({ excludeSeen }: Files): string[] => (excludeSeen ? ['--exclude-seen'] : []);

interface Command {
  flags?: Flags;
  threads?: number;
  cli?: string;
  /** Where to keep the model. */
  model?: string;
}

/** Runs `lshnet train`, then `lshnet predict`. */
export function measureLshnet(files: Files, command: Command): Promise<Measured> {
  return withScratchFolder(async (scratch) => {
    const { flags = [], threads = THREADS, cli = BUILT_CLI, model = join(scratch, 'model') } = command;
    const trained = await train(files.train, model, flags, threads, cli);
    const { rankings, seconds } = await predict(model, files.test, filterFlags(files), threads, cli);
    const { labels, hidden, epochs, activeNeurons } = trained;
    return {
      seconds: trained.commandSeconds,
      processorSeconds: trained.processorSeconds,
      peakBytes: trained.peakBytes,
      modelBytes: statSync(model).size,
      ...scoresOf(rankings, seconds, files.test),
      phaseSeconds: trained.phaseSeconds,
      settings: { labels, hidden, epochs, activeNeurons },
    };
  });
}

const lshnet = (name: string, title: string, command: Command): Entry => ({
  name,
  title,
  ours: true,
  measure: (data) => measureLshnet(data, command),
});

/** Where the last model of a set stays, for other suites: that of this tree's defaults, or of a release. */
export function keptModel(set: string, release?: string): string {
  const folder = cachePath(release ? `release-${release}-models` : 'latest-models');
  mkdirSync(folder, { recursive: true });
  return join(folder, `${set}.model`);
}

const release = (name: string, commit: string): Entry => ({
  name,
  title: `release ${commit}`,
  prepare: () => releaseCli(commit),
  measure: async (data) => measureLshnet(data, { cli: await releaseCli(commit), model: keptModel(data.name, commit) }),
});

const features: Entry = {
  name: 'features',
  title: 'lshnet, text into features only',
  ours: true,
  async measure({ train: file }) {
    const finished = await runNode([
      '--import',
      'tsx',
      projectPath('bench', 'compare', 'text-features.ts'),
      file,
      THREADS,
    ]);
    return { ...lastJson<Measured>(finished), peakBytes: finished.peakBytes };
  },
};

const PECOS = { threads: THREADS, environment: 'venv-pecos' };

const pecos: Entry = {
  name: 'pecos',
  title: 'PECOS',
  async prepare() {
    await installPythonInto(PECOS.environment, ['numpy<2', 'scipy<1.14', 'scikit-learn']);
    // XR-Linear needs none of the deep-learning packages that the rest of PECOS asks for.
    await installPythonInto(PECOS.environment, ['libpecos'], ['--no-deps']);
  },
  measure: (data) =>
    withScratchFolder(async (model) => {
      const script = 'bench/python/peer_pecos.py';
      const trained = await runPython(script, ['train', data.train, model, THREADS], PECOS);
      const answered = await runPython(script, ['predict', data.test, model, THREADS, ...filterFlags(data)], PECOS);
      return {
        seconds: trained.seconds,
        ...lastJson<Pick<Measured, 'processorSeconds' | 'peakBytes' | 'modelBytes' | 'phaseSeconds'>>(trained),
        ...scoresOf(lastJson(answered), answered.seconds, data.test),
      };
    }),
};

/** All but `features` are timed as a whole process, from the raw file to its saved model. They run on any data set. */
export const COMMANDS: Entry[] = [
  {
    name: 'lshnet',
    title: 'lshnet',
    ours: true,
    measure: (data) => measureLshnet(data, { model: keptModel(data.name) }),
  },
  lshnet('quick', '`--effort quick`', { flags: ['--effort', 'quick'] }),
  lshnet('best', '`--effort best`', { flags: ['--effort', 'best'] }),
  lshnet('one-thread', '`--threads 1`', { threads: 1 }),
  features,
  release('release', RELEASE),
  release('first-release', FIRST_RELEASE),
  pecos,
];

export interface Contender {
  peer: Peer;
  /** Tried on validation rows; the peer's defaults if absent. */
  candidates?: Settings[];
  /** The peer that tries them, if not this one. */
  tunedBy?: Peer;
}

/** Peers that are handed their features, in the folder that `featuresOf` fills, and time themselves. */
export function peerEntries(featuresOf: (dataFolder: string) => Promise<string>, contenders: Contender[]): Entry[] {
  const taskOf = async ({ name, folder }: Data): Promise<Task> => ({ name, folder: await featuresOf(folder) });
  return contenders.map(({ peer, candidates = [{}], tunedBy = peer }) => ({
    name: peer.name.split(' ').at(-1)!.toLowerCase(),
    title: peer.name,
    async prepare(data) {
      await tunedBy.install();
      await peer.install();
      await tune(await taskOf(data), tunedBy, candidates);
    },
    async measure(data) {
      const task = await taskOf(data);
      const settings = await tune(task, tunedBy, candidates);
      const { points } = await peerRun(task, peer, settings, false);
      return { ...points.at(-1)!, settings };
    },
  }));
}
