import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { servePage } from '../../examples/transformers/site.js';
import { launch, open } from '../../test/browser/chromium.js';
import { lshnet } from '../harness/built.js';
import { cachedFolder, projectPath } from '../harness/cache.js';
import { times } from '../harness/format.js';
import type { Context, Suite } from '../harness/suite.js';
import { GPT, TEXTS, exportedModel, installTransformers } from './onnx/models.js';
import { sentences } from './onnx/prompts.js';

const PATIENCE = { timeout: 600_000 };

const hashedFolder = ({ data }: Context): Promise<string> =>
  cachedFolder('hashed-distilgpt2', async (out) => {
    const prompts = join(out, 'prompts.txt');
    writeFileSync(prompts, sentences(data, 0, 80).join('\n'));
    await lshnet(['sparsify', await exportedModel(GPT), '--text', prompts, '--out', out], {
      cwd: projectPath('examples', 'transformers'),
    });
  });

export default {
  title: 'transformers.js in Chromium',
  order: 37,
  needs: TEXTS,

  async prepare(context) {
    await installTransformers();
    await hashedFolder(context);
  },

  async run(context) {
    const server = await servePage(await exportedModel(GPT), await hashedFolder(context));
    const browser = await launch();
    try {
      const { page } = await open(browser, server.url);
      await page.click('button', PATIENCE);
      await page.getByText(/as fast/).waitFor(PATIENCE);
      const [plain, hashed] = (await page.locator('output').allTextContents()).map(parseFloat);
      const same = new Set(await page.locator('section p').allTextContents()).size === 1;
      return {
        tables: [
          {
            columns: ['model', 'plain', 'hashed', 'gain', 'same text'],
            rows: [['distilgpt2', plain, hashed, times(hashed / plain), same ? 'yes' : 'no']],
          },
        ],
        method: `Tokens a second in the page of \`examples/transformers\`, in Chromium ${browser.version()} on one thread: greedy decoding in float,
the best of three rounds that the two models take in turn.`,
      };
    } finally {
      await browser.close();
      server.close();
    }
  },
} satisfies Suite;
