import { InputError } from '../runtime/errors.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'part of the path is a file, not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file would be larger than the system allows',
  ENAMETOOLONG: 'the name is too long',
};

/** Turns the system's refusal into an InputError that names the file and the cause. Other errors pass unchanged. */
export function explainFileError(error: unknown, action: 'read' | 'write', path: string): unknown {
  const { code, syscall, message } = Object(error) as NodeJS.ErrnoException;
  if (code === undefined || !(syscall || code in CAUSES)) return error;
  return new InputError(`cannot ${action} ${path}: ${CAUSES[code] ?? message}`, { cause: error });
}
