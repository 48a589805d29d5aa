import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

/** A path from the root of the repository. */
export function projectPath(...parts: string[]): string {
  return join(fileURLToPath(new URL('../..', import.meta.url)), ...parts);
}

export const cachePath = (...parts: string[]): string => projectPath('.cache', ...parts);

function holderHasDied(lock: string): boolean {
  try {
    // An empty file, whose holder is about to sign it, reads as process 0: our own group, which is alive.
    process.kill(Number(readFileSync(lock, 'utf8')), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** Runs `work` while no other process holds the lock of this name. */
export async function withLock<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
  const lock = cachePath(`${name}.lock`);
  mkdirSync(dirname(lock), { recursive: true });
  for (;;) {
    try {
      writeFileSync(lock, String(process.pid), { flag: 'wx' });
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      if (holderHasDied(lock)) rmSync(lock, { force: true });
      else await sleep(200);
    }
  }
  try {
    return await work();
  } finally {
    rmSync(lock, { force: true });
  }
}

/** The folder .cache/<name>, which `fill` writes the first time. It appears whole or not at all. */
export async function cachedFolder(name: string, fill: (folder: string) => unknown): Promise<string> {
  const folder = cachePath(name);
  if (existsSync(folder)) return folder;
  return withLock(name, async () => {
    if (existsSync(folder)) return folder;
    const partial = `${folder}.partial`;
    rmSync(partial, { recursive: true, force: true });
    mkdirSync(partial, { recursive: true });
    await fill(partial);
    renameSync(partial, folder);
    return folder;
  });
}

export const readJson = <Value>(path: string): Value => JSON.parse(readFileSync(path, 'utf8'));
export const writeJson = (path: string, value: unknown): void =>
  writeFileSync(path, `${JSON.stringify(value, null, 1)}\n`);
