// Each measurement has a process of its own: a backend's threads are fixed once, and its memory never shrinks.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { cachedFolder, projectPath, readJson, writeJson } from '../../harness/cache.js';
import { lastJson, run } from '../../harness/process.js';

export type Backend = 'wasm' | 'tensorflow';

/** By default glibc hands each large tensor back to the system, and TensorFlow then spends half its time on page faults. */
const KEEP_MEMORY = { MALLOC_MMAP_MAX_: '0', MALLOC_TRIM_THRESHOLD_: String(2 ** 32) };

export async function runJob<Result>(script: string, job: object): Promise<Result> {
  const args = ['--import', 'tsx', projectPath('bench/suites/tfjs', `${script}.ts`), JSON.stringify(job)];
  return lastJson(await run(process.execPath, args, { cwd: projectPath(), env: KEEP_MEMORY }));
}

/** For the accuracy of dense baselines, which no change to lshnet can move. */
export async function runJobOnce<Result>(script: string, job: object): Promise<Result> {
  const key = createHash('sha256').update(JSON.stringify(job)).digest('hex').slice(0, 12);
  const folder = await cachedFolder(`tfjs-${script}-${key}`, async (partial) =>
    writeJson(join(partial, 'result.json'), await runJob(script, job)),
  );
  return readJson(join(folder, 'result.json'));
}
