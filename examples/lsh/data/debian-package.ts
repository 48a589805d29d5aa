import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * A path that a Debian package holds: where it is installed, or else unpacked under .cache/, which needs no root.
 * Undefined where APT is absent or cannot fetch it.
 */
export function debianPath(name: string, path: string): string | undefined {
  if (existsSync(path)) return path;
  const cache = fileURLToPath(new URL('../../../.cache/debian', import.meta.url));
  if (!existsSync(join(cache, name))) {
    mkdirSync(cache, { recursive: true });
    const cwd = mkdtempSync(join(cache, 'partial-'));
    try {
      execFileSync('apt-get', ['download', name], { cwd, stdio: 'ignore', timeout: 60_000 });
      execFileSync('dpkg-deb', ['--extract', readdirSync(cwd)[0], 'files'], { cwd });
      renameSync(join(cwd, 'files'), join(cache, name));
    } catch {
      console.error(`Could not fetch Debian's ${name}. On Debian or Ubuntu, run \`apt-get update\` first.`);
    } finally {
      rmSync(cwd, { recursive: true, force: true });
    }
  }
  return [join(cache, name, path)].find(existsSync);
}
