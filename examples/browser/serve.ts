// `npm run browser`: serves a reverse dictionary, and a panel that trains on a dropped file.
import { Command } from 'commander';
import { integerFlag } from '../../src/cli/flags.js';
import { checkTextModel, dictionaryModel } from './dictionary-model.js';
import { serveFiles } from './server.js';
import { buildSite } from './site.js';

const command = new Command('npm run browser --')
  .option('--model <file>', 'serve this text model (default: WordNet, trained on the first run)')
  .option('--port <n>', 'the port on 127.0.0.1; 0 takes any free one', integerFlag(0, 65535), 8080)
  .option('--no-isolation', 'leave out the headers that allow threads')
  .parse();
const { model, port, isolation } = command.opts<{ model?: string; port: number; isolation: boolean }>();

try {
  const site = await buildSite(model === undefined ? await dictionaryModel() : checkTextModel(model));
  const { url } = await serveFiles(site, { port, isolated: isolation });
  console.log(`Open ${url}`);
} catch (error) {
  const { code, message } = error as NodeJS.ErrnoException;
  command.error(`error: ${code === 'EADDRINUSE' ? `port ${port} is in use: choose another with --port` : message}`);
}
