import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { projectPath } from './cache.js';
import { runNode, type RunOptions } from './process.js';

interface Entries {
  index: typeof import('lshnet');
  lsh: typeof import('lshnet/lsh');
  node: typeof import('lshnet/node');
  onnx: typeof import('lshnet/onnx');
  tfjs: typeof import('lshnet/tfjs');
}

/** An entry of the built package: what users run. Under tsx, `import 'lshnet'` gives the source instead. */
export function importBuilt<Name extends keyof Entries>(name: Name): Promise<Entries[Name]> {
  return import(pathToFileURL(projectPath('dist', `${name}.js`)).href);
}

export const BUILT_CLI = projectPath('dist', 'cli.js');

/** Runs the built `lshnet` command. */
export function lshnet(args: (string | number)[], options?: RunOptions): ReturnType<typeof runNode> {
  return runNode([BUILT_CLI, ...args], options);
}

/** Changes whenever the built code does, so that nothing cached outlives the code that made it. */
export function buildKey(): string {
  const hash = createHash('sha256');
  for (const file of readdirSync(projectPath('dist'))
    .filter((name) => name.endsWith('.js'))
    .sort()) {
    hash.update(readFileSync(projectPath('dist', file)));
  }
  return hash.digest('hex').slice(0, 12);
}
