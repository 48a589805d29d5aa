import { wordKernels, type WordKernels } from '../../kernels/words/index.js';
import { Workspace, type WorkspaceOptions } from '../../runtime/workspace.js';

export type WordWorkspace = Workspace<WordKernels>;

/** Less work than this is done before a thread has started. */
const LEAST_WORDS_FOR_THREADS = 500_000;
/** A batch is too small for more. */
const MOST_THREADS = 8;

export function threadsFor(words: number, threads: number): number {
  return words < LEAST_WORDS_FOR_THREADS ? 1 : Math.min(threads, MOST_THREADS);
}

export function createWordWorkspace(options?: WorkspaceOptions): WordWorkspace {
  return new Workspace(wordKernels, options);
}
