import type { AddressInfo } from 'node:net';
import type { Command } from 'commander';
import { DEFAULT_BODY_BYTES, DEFAULT_WAITING_REQUESTS } from '../node/serve/limits.js';
import type { ServerLimits } from '../node/serve/server.js';
import { OptionError } from '../runtime/errors.js';
import { integerFlag } from './flags.js';
import { print, tell, warn } from './output.js';

interface ServeFlags extends ServerLimits {
  readonly port: number;
  readonly host: string;
  readonly threads: number;
  readonly json?: boolean;
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** After the first signal, another ends the process at once. */
function firstSignal(): Promise<void> {
  return new Promise((resolve) => {
    const onSignal = (): void => {
      for (const name of SIGNALS) process.off(name, onSignal);
      resolve();
    };
    for (const name of SIGNALS) process.on(name, onSignal);
  });
}

export function exposureWarning({ address }: Pick<AddressInfo, 'address'>): string | undefined {
  if (/^(::ffff:)?127\.|^::1$/.test(address)) return undefined;
  return `${address} may be reached from other machines, and this server has no authentication or encryption`;
}

async function serve(path: string, flags: ServeFlags): Promise<void> {
  // To Node, an empty host means every address.
  if (flags.host.trim() === '') throw new OptionError('--host needs an address, such as 127.0.0.1');
  const { LiveModel } = await import('../node/serve/live-model.js');
  const { ModelServer } = await import('../node/serve/server.js');
  const model = await LiveModel.open({ path, threads: flags.threads }, tell);
  try {
    const server = new ModelServer(model, flags);
    const { address, family, port } = await server.listen(flags.port, flags.host);
    const signalled = firstSignal();
    const warning = exposureWarning({ address });
    if (warning) warn(warning);
    const url = `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`;
    await print(flags.json ? `${JSON.stringify({ url })}\n` : `Listening on ${url}\n`);
    await signalled;
    tell('stopping, once the requests under way are answered');
    await server.drain();
  } finally {
    model.close();
  }
}

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description("answer POST /predict over HTTP, and take up each new version of the model's file")
    .argument('<model>')
    .option('--port <number>', '0 picks a free one', integerFlag(0, 65535), 8080)
    .option('--host <address>', 'where to listen; there is no authentication', '127.0.0.1')
    .option('--max-body <bytes>', 'larger requests get 413', integerFlag(1, 2 ** 28), DEFAULT_BODY_BYTES)
    .option('--max-waiting <count>', 'further requests get 503', integerFlag(), DEFAULT_WAITING_REQUESTS)
    .option('--threads <count>', 'threads that compute answers; one more handles HTTP', integerFlag(), 1)
    .option('--json', 'print the address as JSON')
    .action(serve);
}
