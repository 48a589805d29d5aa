// Runs a worker in Cloudflare's own runtime, on loopback. It is bundled as Wrangler would, from the built package.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { build } from 'esbuild';
import { projectPath } from './cache.js';
import { withScratchFolder } from './process.js';

const workerd: { default: string; compatibilityDate: string } = createRequire(import.meta.url)('workerd');

export const NEWEST_DATE = workerd.compatibilityDate;

export interface WorkerSettings {
  /** The worker's source, which imports the model as ./model.bin. */
  entry: string;
  model: string;
  date: string;
  nodejsCompat?: boolean;
  /** Export conditions. Default: Wrangler's. */
  conditions?: string[];
}

const configOf = ({ date, nodejsCompat }: WorkerSettings): string => `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    sockets = [(name = "http", address = "127.0.0.1:0", service = "main")],
    services = [(name = "main", worker = (
      compatibilityDate = "${date}",
      compatibilityFlags = [${nodejsCompat ? '"nodejs_compat"' : ''}],
      modules = [
        (name = "worker.js", esModule = embed "worker.js"),
        (name = "predict.wasm", wasm = embed "predict.wasm"),
        (name = "model.bin", data = embed "model.bin"),
      ],
    ))],
  );`;

/** Calls `use` with the worker's address, and with what workerd has printed so far. */
export function withWorker<Result>(
  settings: WorkerSettings,
  use: (url: string, log: () => string) => Promise<Result>,
): Promise<Result> {
  return withScratchFolder(async (folder) => {
    await build({
      entryPoints: [settings.entry],
      outfile: join(folder, 'worker.js'),
      bundle: true,
      format: 'esm',
      conditions: settings.conditions ?? ['workerd', 'worker', 'browser'],
      external: ['*.wasm', '*.bin'],
      // Without the project's paths, which lead to the source.
      tsconfigRaw: {},
    });
    copyFileSync(projectPath('dist', 'predict.wasm'), join(folder, 'predict.wasm'));
    copyFileSync(settings.model, join(folder, 'model.bin'));
    writeFileSync(join(folder, 'config.capnp'), configOf(settings));

    const child = spawn(workerd.default, ['serve', 'config.capnp', '--control-fd=3'], {
      cwd: folder,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    });
    let log = '';
    for (const stream of [child.stdout, child.stderr]) stream!.on('data', (text) => (log += text));
    const closed = once(child, 'close');
    try {
      const listening = await Promise.race([once(child.stdio[3] as Readable, 'data'), closed.then(() => undefined)]);
      if (!listening) throw new Error(`workerd did not start:\n${log}`);
      return await use(`http://127.0.0.1:${JSON.parse(String(listening[0])).port}`, () => log);
    } finally {
      child.kill('SIGKILL');
      await closed;
    }
  });
}
