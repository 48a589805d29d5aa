import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { cachePath, projectPath, withLock } from './cache.js';
import { lastJson, run, type Finished, type RunOptions } from './process.js';

export const pythonPath = cachePath('venv', 'bin', 'python');

const receipt = (requirement: string): string => cachePath('venv', 'installed', encodeURIComponent(requirement));
const versions: Record<string, string> = {};

const PRINT_VERSIONS = `
import json, re, sys
from importlib.metadata import version
names = [re.split(r"[^\\w.-]", requirement)[0] for requirement in sys.argv[1:]]
print(json.dumps({name: version(name) for name in names}))`;

/** Installs those of these PyPI requirements that the throwaway environment in .cache/venv lacks. */
export async function installPython(...requirements: string[]): Promise<void> {
  const missing = requirements.filter((requirement) => !existsSync(receipt(requirement)));
  if (missing.length > 0 || !existsSync(pythonPath)) {
    await withLock('venv', async () => {
      if (!existsSync(pythonPath)) await run('python3', ['-m', 'venv', cachePath('venv')]);
      if (missing.length === 0) return;
      console.error(`Installing ${missing.join(', ')} into .cache/venv`);
      await run(pythonPath, ['-m', 'pip', 'install', '--quiet', ...missing]);
      mkdirSync(cachePath('venv', 'installed'), { recursive: true });
      for (const requirement of missing) writeFileSync(receipt(requirement), '');
    });
  }
  Object.assign(versions, lastJson(await run(pythonPath, ['-c', PRINT_VERSIONS, ...requirements])));
}

/** The versions of the packages asked for since the last call, to be stored with a suite's figures. */
export function takePythonVersions(): Record<string, string> {
  const taken = { ...versions };
  for (const name of Object.keys(versions)) delete versions[name];
  return taken;
}

export interface PythonOptions extends RunOptions {
  /** For OpenBLAS, OpenMP, MKL and Rayon alike; 1 if absent. */
  threads?: number;
}

/** Runs a script, named from the root of the repository, in the throwaway environment. */
export function runPython(
  script: string,
  args: (string | number)[] = [],
  options: PythonOptions = {},
): Promise<Finished> {
  const threads = String(options.threads ?? 1);
  return run(pythonPath, [projectPath(script), ...args], {
    ...options,
    env: {
      // These two can force a slower kernel on the baseline.
      OPENBLAS_CORETYPE: undefined,
      OPENBLAS_L2_SIZE: undefined,
      PYTHONDONTWRITEBYTECODE: undefined,
      OPENBLAS_NUM_THREADS: threads,
      OMP_NUM_THREADS: threads,
      MKL_NUM_THREADS: threads,
      RAYON_NUM_THREADS: threads,
      ...options.env,
    },
  });
}

/** Runs a script that ends its output with one line of JSON, and returns that. */
export async function pythonJson<Value>(...call: Parameters<typeof runPython>): Promise<Value> {
  return lastJson(await runPython(...call));
}
