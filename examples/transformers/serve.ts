// Serves a page that runs a language model with and without its hashed head, after `lshnet sparsify`.
//   npx tsx examples/transformers/serve.ts MODEL_DIR HASHED_DIR
import { servePage } from './site.js';

const [folder, hashed] = process.argv.slice(2);
if (!hashed) throw new Error('Usage: serve.ts MODEL_DIR HASHED_DIR');
console.log(`Open ${(await servePage(folder, hashed)).url}`);
