// Serves a page that runs a language model with and without its hashed head, after prepare.ts.
//   npx tsx examples/transformers/serve.ts MODEL_DIR [OUT_DIR]
import { servePage } from './site.js';

const [folder, hashed] = process.argv.slice(2);
if (!folder) throw new Error('Usage: serve.ts MODEL_DIR [OUT_DIR]');
console.log(`Open ${(await servePage(folder, hashed)).url}`);
