import { projectPath } from '../harness/cache.js';
import { lastJson, run, runNode } from '../harness/process.js';
import { installPython, pythonJson } from '../harness/python.js';
import { readTruth } from './rows.js';
import { ndcgOf, precisionOf, type Precision } from './score.js';
import { filesOf, type Files, type Form } from './tasks.js';

export const THREADS = 2;

export type Settings = Record<string, string | number>;

/** What a peer's script is given. */
export interface Job extends Files {
  /** Where to save the model. */
  folder: string;
  threads: number;
  settings: Settings;
}

/** What it returns, once or after each epoch. With no rankings, `seconds` is one extrapolated epoch. */
export interface Answers {
  seconds: number;
  modelBytes: number;
  rankings?: (string | number)[][];
  predictSeconds?: number;
}

/** Answers, scored. */
export interface Point {
  seconds: number;
  modelBytes: number;
  precision?: Precision;
  ndcg?: number;
  millisecondsARow?: number;
}

export interface Peer {
  name: string;
  form: Form;
  install(): Promise<unknown>;
  answer(job: Job): Promise<Answers[]>;
}

function pythonPeer(name: string, script: string, form: Form, packages: string[], env?: NodeJS.ProcessEnv): Peer {
  return {
    name,
    form,
    install: () => installPython('numpy', 'scipy', ...packages),
    answer: (job) => pythonJson(`bench/python/${script}`, [JSON.stringify(job)], { threads: job.threads, env }),
  };
}

export const plt = pythonPeer('napkinXC PLT', 'peer_plt.py', 'txt', ['napkinxc']);
export const omikuji = pythonPeer('omikuji', 'peer_omikuji.py', 'txt', ['omikuji']);
// On a small vocabulary, fastText 0.9.3 ends in NaN at any learning rate unless glibc hands it zeroed memory.
export const fasttext = pythonPeer('fastText', 'peer_fasttext.py', 'ft', ['fasttext'], { MALLOC_PERTURB_: '255' });
export const torch = pythonPeer('dense PyTorch', 'peer_torch.py', 'txt', ['torch']);

export const tfjs: Peer = {
  name: 'dense tfjs-node',
  form: 'txt',
  install: () => run(process.execPath, ['--import', 'tsx', projectPath('scripts', 'build-tfjs-node.ts')]),
  answer: async (job) =>
    lastJson(await runNode(['--import', 'tsx', projectPath('bench', 'compare', 'peer-tfjs.ts'), JSON.stringify(job)])),
};

export function scored({ rankings, predictSeconds, ...rest }: Answers, truth: string[][]): Point {
  if (!rankings) return rest;
  return {
    ...rest,
    precision: precisionOf(rankings, truth),
    ndcg: ndcgOf(rankings, truth),
    millisecondsARow: (1000 * predictSeconds!) / truth.length,
  };
}

/** Trains a peer on the task in `taskFolder`, saves its model in `modelFolder`, and scores it on the test rows. */
export async function runPeer(
  peer: Peer,
  settings: Settings,
  taskFolder: string,
  modelFolder: string,
  threads = THREADS,
): Promise<Point[]> {
  const files = filesOf(taskFolder, peer.form);
  const truth = readTruth(files.test);
  return (await peer.answer({ ...files, folder: modelFolder, threads, settings })).map((answers) =>
    scored(answers, truth),
  );
}
