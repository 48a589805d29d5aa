import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const projectPath = (path = '') => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** A path in the public data beside the project; null, with a note, where it is absent. Use with `test.skipIf(!path)`. */
export function sharedPath(path) {
  const full = projectPath(`../shared/${path}`);
  if (existsSync(full)) return full;
  console.warn(`Skipping the tests that need ${full}, which is absent.`);
  return null;
}

/** Call at the top of a test file. `scratch(name)` is a path in a folder that goes afterwards; `scratch(name, content)` writes it. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'lshnet-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '', content?) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}
