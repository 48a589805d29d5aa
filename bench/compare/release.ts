import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { cachedFolder, projectPath } from '../harness/cache.js';
import { run } from '../harness/process.js';

export const FIRST_RELEASE = '9f3f527';
/** The latest, which is what "the release" means. */
export const RELEASE = '0035a9a';

/** A release's command, built from git history with the dependencies that it had. */
export async function releaseCli(commit = RELEASE): Promise<string> {
  const folder = await cachedFolder(`release-${commit}`, async (cwd) => {
    const archive = join(cwd, 'source.tar');
    await run('git', ['archive', '--output', archive, commit], { cwd: projectPath() });
    await run('tar', ['-xf', archive], { cwd });
    rmSync(archive);
    await run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd });
    await run('npm', ['run', 'build'], { cwd });
  });
  return join(folder, 'dist', 'cli.js');
}
