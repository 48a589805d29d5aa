// Runs the CLI from source, bundled once for each test file: no `npm run build` is needed.
import { spawn, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll } from 'vitest';
import { projectPath } from './paths.js';

let folder;
afterAll(() => folder && rmSync(folder, { recursive: true, force: true }));

export function cliPath() {
  if (!folder) {
    // Inside the project, so that the bundle finds node_modules.
    mkdirSync(projectPath('node_modules/.cache'), { recursive: true });
    folder = mkdtempSync(projectPath('node_modules/.cache/cli-'));
    const entryPoints = { cli: projectPath('src/cli/main.ts') };
    buildSync({
      entryPoints,
      outdir: folder,
      bundle: true,
      splitting: true,
      format: 'esm',
      platform: 'node',
      packages: 'external',
    });
  }
  return join(folder, 'cli.js');
}

/** Runs to the end, and returns { status, stdout, stderr }. Options are those of spawnSync: input, cwd, env, … */
export function runCli(args, options = {}) {
  const settings = { encoding: 'utf8', maxBuffer: 2 ** 28, timeout: 100_000, ...options };
  const { status, stdout, stderr } = spawnSync(process.execPath, [cliPath(), ...args.map(String)], settings);
  return { status, stdout: String(stdout), stderr: String(stderr) };
}

/** Starts a run. `finished` resolves to { status, signal, stdout, stderr }. */
export function startCli(args, options = {}) {
  const child = spawn(process.execPath, [cliPath(), ...args.map(String)], options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name]?.setEncoding('utf8').on('data', (text) => (output[name] += text));
  const finished = new Promise((resolve) =>
    child.on('close', (status, signal) => resolve({ status, signal, ...output })),
  );
  return { child, output, finished };
}

export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
