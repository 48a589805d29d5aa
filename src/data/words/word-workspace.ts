import { wordKernels, type WordKernels } from '../../kernels/words/index.js';
import { Workspace, type WorkspaceOptions } from '../../runtime/workspace.js';

export type WordWorkspace = Workspace<WordKernels>;

/** With fewer words, the work is done before a thread could start. */
const MIN_WORDS_FOR_THREADS = 500_000;
/** A batch is too small for more. */
const MAX_THREADS = 8;

export function threadsFor(words: number, threads: number): number {
  return words < MIN_WORDS_FOR_THREADS ? 1 : Math.min(threads, MAX_THREADS);
}

export function createWordWorkspace(options?: WorkspaceOptions): WordWorkspace {
  return new Workspace(wordKernels, options);
}
