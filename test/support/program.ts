// Runs a small program against the library's source, in a Node process of its own.
import { spawnSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { projectPath } from './paths.js';

/** One ES module, with `lshnet` and its entries inside. */
export function bundleProgram(contents: string): string {
  const stdin = { contents, resolveDir: projectPath() };
  const banner = { js: "const require = process.getBuiltinModule('node:module').createRequire(process.execPath);" };
  return buildSync({ stdin, banner, bundle: true, format: 'esm', platform: 'node', write: false }).outputFiles[0].text;
}

/** Returns the JSON that the program prints. `before` is a shell command, such as `ulimit -v 1000`. */
export function runProgram(contents: string, { flags = [] as string[], before = 'true' } = {}) {
  const command = [process.execPath, ...flags, '--input-type=module'];
  const options = { input: bundleProgram(contents), encoding: 'utf8', timeout: 100_000 } as const;
  const { status, stdout, stderr } = spawnSync('sh', ['-c', `${before} && exec "$@"`, 'sh', ...command], options);
  if (status !== 0) throw new Error(`The program ended with ${status}:\n${stderr.slice(-2000)}`);
  return JSON.parse(stdout);
}
