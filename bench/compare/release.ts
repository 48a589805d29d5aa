import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { cachedFolder, projectPath } from '../harness/cache.js';
import { run } from '../harness/process.js';

export const RELEASE = '9f3f527';

/** The release's command, built from git history with the dependencies that it had. */
export async function releaseCli(): Promise<string> {
  const folder = await cachedFolder(`release-${RELEASE}`, async (cwd) => {
    const archive = join(cwd, 'source.tar');
    await run('git', ['archive', '--output', archive, RELEASE], { cwd: projectPath() });
    await run('tar', ['-xf', archive], { cwd });
    rmSync(archive);
    await run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd });
    await run('npm', ['run', 'kernels'], { cwd });
    await run('npm', ['exec', '--', 'tsup', '--silent'], { cwd });
  });
  return join(folder, 'dist', 'cli.js');
}
