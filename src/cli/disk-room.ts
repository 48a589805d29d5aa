// Finds out before the first epoch whether a run's files will fit.
import { statfsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { FileSizes } from '../classifier/fitting/fit-options.js';
import { InputError } from '../runtime/errors.js';
import { size } from './wording.js';

interface Disk {
  device: number;
  freeBytes: number;
  /** Of the file that is at the path now. */
  fileBytes: number;
}

/** Undefined for a device such as /dev/null, and where the system does not tell. */
function diskOf(path: string): Disk | undefined {
  try {
    const file = statSync(path, { throwIfNoEntry: false });
    if (file && !file.isFile()) return undefined;
    const place = file ? path : dirname(path);
    const { blocks, bfree, bavail, bsize } = statfsSync(place);
    const freeBytes = bsize * (process.getuid?.() === 0 ? bfree : bavail);
    return blocks > 0 ? { device: statSync(place).dev, freeBytes, fileBytes: file?.size ?? 0 } : undefined;
  } catch {
    return undefined;
  }
}

/** An old model stays until the new one is whole, so its room does not count. */
export function checkRoomForModel(path: string, { model }: FileSizes): void {
  const disk = diskOf(path);
  if (!disk || model <= disk.freeBytes) return;
  throw new InputError(
    `not enough disk space: ${path} needs at least ${size(model)}, and ${size(disk.freeBytes)} are free. ` +
      'Free some, give --out on another disk, or a smaller --hidden',
  );
}

/** Why no checkpoints should be saved, if so. One stays on the disk while the next, or the model, is written. */
export function lackOfRoomForCheckpoints(path: string, modelPath: string, sizes: FileSizes): string | undefined {
  const disk = diskOf(path);
  if (!disk) return undefined;
  const beside = Math.max(sizes.checkpoint, disk.device === diskOf(modelPath)?.device ? sizes.model : 0);
  const needed = Math.max(0, sizes.checkpoint - disk.fileBytes) + beside;
  if (needed <= disk.freeBytes) return undefined;
  return (
    `no checkpoints will be saved: ${path} needs ${size(needed)} of disk space, and ${size(disk.freeBytes)} are free. ` +
    '--checkpoint puts them elsewhere'
  );
}
