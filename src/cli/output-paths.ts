import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { checkWritable } from '../node/write-file.js';
import { OptionError } from '../runtime/errors.js';

type Paths = Record<string, string | undefined>;

/** The same for every path to one file. Undefined for a device such as /dev/null, which is safe to overwrite. */
function identityOf(path: string): string | undefined {
  try {
    const status = statSync(path, { bigint: true });
    return status.isFile() ? `${status.dev}:${status.ino}` : undefined;
  } catch {
    return resolve(path);
  }
}

/** Before any work: each output can be written, and would overwrite neither an input nor another output. */
export function checkOutputPaths(outputs: Paths, inputs: Record<string, string | string[] | undefined> = {}): void {
  const roles = new Map<string | undefined, string>();
  for (const [role, paths] of Object.entries(inputs))
    for (const path of [paths ?? []].flat()) roles.set(identityOf(path), role);
  for (const [role, path] of Object.entries(outputs)) {
    if (path === undefined) continue;
    if (path === '-') throw new OptionError(`${role} needs the name of a file, not -`);
    const identity = identityOf(path);
    if (identity && roles.has(identity))
      throw new OptionError(`${role} would overwrite ${roles.get(identity)}, ${path}`);
    roles.set(identity, role);
    checkWritable(path);
  }
}
