import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { cachePath, projectPath } from '../../harness/cache.js';

/** Where finished runs are kept, so that the suite can be stopped and go on. Any change to the source starts afresh. */
export function storeFolder(): string {
  const hash = createHash('sha256');
  const files = readdirSync(projectPath('src'), { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.ts'),
  );
  for (const file of files.sort()) hash.update(readFileSync(projectPath('src', file)));
  const folder = cachePath('research', hash.digest('hex').slice(0, 12));
  mkdirSync(folder, { recursive: true });
  return folder;
}
