import {
  accessSync,
  closeSync,
  constants,
  copyFileSync,
  fchmodSync,
  fsyncSync,
  openSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { threadId } from 'node:worker_threads';
import { InputError } from '../runtime/errors.js';
import { explainFileError } from './file-errors.js';
import { MAX_BYTES_PER_CALL } from './file-source.js';

/** The waits double from 10 ms, and come to 2.5 s. */
const RENAME_RETRIES = 8;

interface Target {
  /** With links followed, so that a link stays a link. */
  readonly path: string;
  /** Where the bytes go first. A device or a pipe must not be replaced, so it has none. */
  readonly partialPath: string | null;
  readonly mode?: number;
}

function targetOf(path: string): Target {
  if (path === '') throw new InputError('cannot write a file with an empty name');
  const status = statSync(path, { throwIfNoEntry: false });
  if (status?.isDirectory() || path.endsWith(sep)) throw new InputError(`cannot write ${path}: it is a folder`);
  if (status) accessSync(path, constants.W_OK);
  if (status && !status.isFile()) return { path, partialPath: null };
  const real = status ? realpathSync(path) : path;
  return { path: real, partialPath: `${real}.${process.pid}-${threadId}.partial`, mode: status?.mode };
}

function isRunning(processId: number): boolean {
  try {
    return process.kill(processId, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** A writer that was killed leaves its partial file behind, and models are large. */
function removeAbandonedParts(path: string): void {
  try {
    for (const name of readdirSync(dirname(path))) {
      const match = /^(.*)\.(\d+)-\d+\.partial$/s.exec(name);
      if (match?.[1] === basename(path) && !isRunning(Number(match[2]))) rmSync(join(dirname(path), name));
    }
  } catch {
    // Tidying is no reason to fail a write.
  }
}

function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;)
    done += writeSync(descriptor, bytes, done, Math.min(bytes.length - done, MAX_BYTES_PER_CALL));
}

/** Finds out before hours of work whether its result could be written. Changes nothing. */
export function checkWritable(path: string): void {
  try {
    const { partialPath } = targetOf(path);
    if (partialPath === null) return;
    closeSync(openSync(partialPath, 'w'));
    rmSync(partialPath);
  } catch (error) {
    throw explainFileError(error, 'write', path);
  }
}

/** Moves a finished file out of the way of `removeAbandonedParts`, if it can. Returns where it is then. */
function rescue(partialPath: string): string {
  const keptPath = partialPath.replace(/partial$/, 'kept');
  for (const save of [renameSync, copyFileSync]) {
    try {
      save(partialPath, keptPath);
      return keptPath;
    } catch {
      // A file that is held open can often be copied, though not renamed.
    }
  }
  return partialPath;
}

/** On Windows a rename often fails for a moment, while a virus scanner or an indexer holds one of the files. */
function putInPlace(partialPath: string, { path }: Target, name: string): void {
  for (let attempt = 0; ; attempt++) {
    try {
      return renameSync(partialPath, path);
    } catch (error) {
      const explained = explainFileError(error, 'write', name) as Error;
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') throw explained;
      if (attempt === RENAME_RETRIES)
        throw new InputError(`${explained.message}. The finished file is kept as ${rescue(partialPath)}`, {
          cause: error,
        });
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10 * 2 ** attempt);
    }
  }
}

/** Writes under another name, flushes, then renames: whatever happens, `path` is the old file or the whole new one. */
export function writeFileAtomically(path: string, content: Uint8Array | Iterable<Uint8Array>): void {
  let unfinished: string | null = null;
  try {
    const target = targetOf(path);
    removeAbandonedParts(target.path);
    const descriptor = openSync(target.partialPath ?? target.path, 'w');
    unfinished = target.partialPath;
    try {
      if (target.mode !== undefined) fchmodSync(descriptor, target.mode);
      for (const chunk of ArrayBuffer.isView(content) ? [content] : content) writeAll(descriptor, chunk);
      if (unfinished) fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    unfinished = null;
    if (target.partialPath) putInPlace(target.partialPath, target, path);
  } catch (error) {
    if (unfinished) rmSync(unfinished, { force: true });
    throw explainFileError(error, 'write', path);
  }
}
