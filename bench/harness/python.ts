import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { cachePath, projectPath, withLock } from './cache.js';
import { lastJson, run, type Finished, type RunOptions } from './process.js';

const SHARED = 'venv';
const pythonIn = (environment: string): string => cachePath(environment, 'bin', 'python');

export const pythonPath = pythonIn(SHARED);

const versions: Record<string, string> = {};

const PRINT_VERSIONS = `
import json, re, sys
from importlib.metadata import version
names = [re.split(r"[^\\w.-]", requirement)[0] for requirement in sys.argv[1:]]
print(json.dumps({name: version(name) for name in names}))`;

/** Installs those of these PyPI requirements that the throwaway environment in .cache/venv lacks. */
export const installPython = (...requirements: string[]): Promise<void> => installPythonInto(SHARED, requirements);

/** The same for .cache/<environment>: for a tool whose requirements clash with the others'. */
export async function installPythonInto(
  environment: string,
  requirements: string[],
  pipFlags: string[] = [],
): Promise<void> {
  const python = pythonIn(environment);
  const receipt = (requirement: string): string => cachePath(environment, 'installed', encodeURIComponent(requirement));
  const missing = requirements.filter((requirement) => !existsSync(receipt(requirement)));
  if (missing.length > 0 || !existsSync(python)) {
    await withLock(environment, async () => {
      if (!existsSync(python)) await run('python3', ['-m', 'venv', cachePath(environment)]);
      if (missing.length === 0) return;
      console.error(`Installing ${missing.join(', ')} into .cache/${environment}`);
      await run(python, ['-m', 'pip', 'install', '--quiet', ...pipFlags, ...missing]);
      mkdirSync(cachePath(environment, 'installed'), { recursive: true });
      for (const requirement of missing) writeFileSync(receipt(requirement), '');
    });
  }
  Object.assign(versions, lastJson(await run(python, ['-c', PRINT_VERSIONS, ...requirements])));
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
  /** As given to `installPythonInto`. */
  environment?: string;
}

/** Runs a script, named from the root of the repository, in the throwaway environment. */
export function runPython(
  script: string,
  args: (string | number)[] = [],
  options: PythonOptions = {},
): Promise<Finished> {
  const threads = String(options.threads ?? 1);
  return run(pythonIn(options.environment ?? SHARED), [projectPath(script), ...args], {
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
