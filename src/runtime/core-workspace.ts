import { coreKernels, type CoreKernels } from '../kernels/core/index.js';
import { Workspace, type WorkspaceOptions } from './workspace.js';

export type CoreWorkspace = Workspace<CoreKernels>;

export function createCoreWorkspace(options?: WorkspaceOptions): CoreWorkspace {
  const workspace = new Workspace(coreKernels, options);
  workspace.reserveScratch(128);
  return workspace;
}

/** The floats that a row of `width` takes: whole cache lines, padded with zeros. */
export function strideOf(width: number): number {
  return Math.ceil(width / 16) * 16;
}
