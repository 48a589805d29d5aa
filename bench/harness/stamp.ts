import { spawnSync } from 'node:child_process';
import { projectPath } from './cache.js';

/** Which code a figure was measured with. */
export interface Stamp {
  /** Ends in `-dirty` if there were uncommitted changes, and is `unknown` outside a git repository. */
  commit: string;
  /**
   * Git's id of each measured folder. It depends on the contents alone, so it can be checked in a clone without
   * history. Absent for a run of another tool, or of a release.
   */
  source?: Record<string, string>;
}

const UNKNOWN = 'unknown';
/** What can change a figure. The stored results and their pages cannot. */
const CODE = ['src', 'examples', 'scripts', 'package.json', 'bench', ':!bench/results', ':!bench/*.md'];

function git(cwd: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync('git', args, { cwd, encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

const isDirty = (root: string, paths: string[]): boolean => Boolean(git(root, 'status', '--porcelain', '--', ...paths));

function idOf(root: string, folder: string): string {
  if (isDirty(root, [folder])) return UNKNOWN;
  return git(root, 'rev-parse', `HEAD:./${folder}`)?.slice(0, 10) ?? UNKNOWN;
}

/** The stamp of the working tree. Take it before measuring, as the tree may change during a long run. */
export function takeStamp(folders = ['src'], root = projectPath()): Required<Stamp> {
  const head = git(root, 'rev-parse', 'HEAD')?.slice(0, 7) ?? UNKNOWN;
  return {
    commit: isDirty(root, CODE) ? `${head}-dirty` : head,
    source: Object.fromEntries(folders.map((folder) => [folder, idOf(root, folder)])),
  };
}

/** Whether the measured code has changed since any of these stamps, or cannot be shown not to have. */
export function isOutdated(stamps: Stamp[], root = projectPath()): boolean {
  return stamps
    .flatMap(({ source = {} }) => Object.entries(source))
    .some(([folder, id]) => id === UNKNOWN || id !== idOf(root, folder));
}

export function distinctStamps(stamps: Stamp[]): Stamp[] {
  return [...new Map(stamps.map(({ commit, source }) => [commit, { commit, source }])).values()];
}
