import { expect, onTestFinished, test } from 'vitest';
import { servePage } from '../../examples/transformers/site.js';
import { EXAMPLE, hasTransformers, promptLines, writeModelFolder } from '../onnx/model-folder.js';
import { runCli } from '../support/cli.js';
import { scratchFolder } from '../support/paths.js';
import { chromiumPath, launch, open } from './chromium.js';

const scratch = scratchFolder();

test.skipIf(!chromiumPath || !hasTransformers)(
  'transformers.js writes the same text with the hashed head, from a local folder',
  async () => {
    const [folder, out] = [scratch('model'), scratch('hashed')];
    writeModelFolder(folder, 'causal');
    const prompts = scratch('prompts.txt', promptLines(16).join('\n'));
    const args = ['sparsify', folder, '--text', prompts, '--out', out, '--recall', 0.98, '--threads', 1];
    expect(runCli(args, { cwd: EXAMPLE }).stdout).toMatch(/^gain .*\nsame text [^]*signatures/);

    const server = await servePage(folder, out);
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
