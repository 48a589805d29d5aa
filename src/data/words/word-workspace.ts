import { wordKernels, type WordKernels } from '../../kernels/words/index.js';
import { Workspace, type WorkspaceOptions } from '../../runtime/workspace.js';

export type WordWorkspace = Workspace<WordKernels>;

/** Less work than this is done before a thread has started. */
export const LEAST_WORDS_FOR_THREADS = 500_000;

export function createWordWorkspace(options?: WorkspaceOptions): WordWorkspace {
  return new Workspace(wordKernels, options);
}
