import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { isInstalled, servePage } from '../../examples/transformers/site.js';
import { INT64, graph, model, node, tensor, value } from '../onnx/support.js';
import { skewedLayer } from '../retrieval/support.js';
import { projectPath } from '../support/paths.js';
import { chromiumPath, launch, open } from './chromium.js';

const [WORDS, WIDTH] = [6000, 48];
if (!isInstalled()) console.warn('Skipping the transformers.js page: run npm install in examples/transformers.');

/** A language model that looks at the last word alone, laid out for transformers.js. */
function writeModel(folder) {
  const { head, drawInputs } = skewedLayer(WORDS, WIDTH);
  const words = Array.from({ length: WORDS }, (_, id) => `w${id}`);
  const vocab = Object.fromEntries(words.map((word, id) => [word, id]));
  const files = {
    'config.json': { model_type: 'gpt2', n_layer: 0, n_head: 1, n_embd: WIDTH },
    'generation_config.json': { eos_token_id: 1 },
    'tokenizer_config.json': {},
    'tokenizer.json': {
      added_tokens: [],
      normalizer: null,
      post_processor: null,
      pre_tokenizer: { type: 'Whitespace' },
      decoder: { type: 'WordPiece', prefix: '##' },
      model: { type: 'WordPiece', vocab, unk_token: 'w0', continuing_subword_prefix: '##' },
    },
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), JSON.stringify(content));
  writeFileSync(
    join(folder, 'text.txt'),
    words
      .slice(0, 1500)
      .map((word, at) => word + (at % 50 === 49 ? '\n' : ' '))
      .join(''),
  );
  mkdirSync(join(folder, 'onnx'));
  writeFileSync(
    join(folder, 'onnx/model.onnx'),
    model(
      graph(
        [
          node('hidden = Gather embedding input_ids'),
          node('turned = Transpose w'),
          node('logits = MatMul hidden turned'),
        ],
        [tensor('embedding', [WORDS, WIDTH], drawInputs(WORDS)), tensor('w', [WORDS, WIDTH], head.weights)],
        [value('logits', ['batch', 'length', WORDS])],
        [value('input_ids', ['batch', 'length'], INT64)],
      ),
    ),
  );
}

test.skipIf(!chromiumPath || !isInstalled())(
  'transformers.js writes the same text with the hashed head, from a local folder',
  async () => {
    const folder = mkdtempSync(join(tmpdir(), 'lshnet-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeModel(folder);
    const args = ['--import', 'tsx', 'prepare.ts', folder, join(folder, 'text.txt')];
    expect(
      execFileSync(process.execPath, args, { cwd: projectPath('examples/transformers'), encoding: 'utf8' }),
    ).toMatch(/signatures/);

    const server = await servePage(folder);
    const browser = await launch();
    onTestFinished(() => browser.close().finally(server.close));
    const { page, faults, requests } = await open(browser, server.url);
    await page
      .getByText(/Ready|Failed/)
      .waitFor()
      .catch(() => {});
    expect([await page.textContent('#status'), ...faults]).toEqual(['Ready.']);
    await page.fill('#prompt', 'w4000 w5000');
    await page.click('button');
    await page.getByText(/as fast|Failed/).waitFor();
    expect(await page.textContent('#status')).toMatch(/as fast/);
    const [plain, hashed] = await page.locator('section p').allTextContents();
    expect(plain.trim().split(' ')).toHaveLength(40);
    expect(hashed).toBe(plain);
    expect(await page.textContent('#hashed output')).toMatch(/^[\d.]+ tokens a second$/);
    expect(requests.filter((url) => !url.includes(server.url))).toEqual([]);
    expect(faults).toEqual([]);
  },
);
