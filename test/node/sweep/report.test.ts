import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { beforeAll, expect, test } from 'vitest';
import { runCli } from '../../support/cli.js';
import { scratchFolder } from '../../support/paths.js';
import { sweepWriter } from './support.js';

const scratch = scratchFolder(),
  sweepFile = sweepWriter(scratch);
const MARKUP = '</title></script><!-- \'"><b id="made">&amp; $&';
const executablePath = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);
if (!executablePath) console.warn('Skipping the test of the sweep report that needs chromium, which is not on PATH.');

beforeAll(() => {
  scratch(
    'named.mjs',
    `const name = ${JSON.stringify(MARKUP)};
    export const samplers = { [name]: { name, tailWeight: () => 1 }, broken: { name, tailWeight() { throw new Error(name); } } };`,
  );
  const grid = { title: MARKUP, sampler: ['lsh', MARKUP, 'broken'], tableCount: [1, 2, 3] };
  runCli(['sweep', sweepFile('report', { title: MARKUP, plugins: 'named.mjs', grid }), '--threads', 1]);
});

test('holds neither markup from the user nor a path of this machine', () => {
  const html = readFileSync(scratch('report.html'), 'utf8');
  expect(html).toContain('10 runs done');
  expect(html).not.toContain('<b id');
  expect(html).not.toContain(scratch());
});

test.skipIf(!executablePath)('draws every plot in Chromium, fetches nothing, and shows text as text', async () => {
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ];
  const browser = await chromium.launch({ executablePath, args });
  try {
    const page = await browser.newPage(),
      faults = [],
      requests = [],
      url = pathToFileURL(scratch('report.html')).href;
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => faults.push(message.text()));
    page.on('request', (request) => requests.push(request.url()));
    await page.goto(url);
    const seen = await page.evaluate(() => ({
      titles: [document.title, ...[...document.querySelectorAll('h1, h2')].map((heading) => heading.textContent)],
      made: document.querySelectorAll('#made').length,
      legend: [...document.querySelector('figure').querySelectorAll('.u-label')].map((label) => label.textContent),
      colouredPlots: [...document.querySelectorAll('canvas')].filter((canvas) => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return data.some((red, at) => at % 4 === 0 && data[at + 2] > red + 100);
      }).length,
    }));
    expect(seen).toMatchObject({ titles: [MARKUP, MARKUP, MARKUP], made: 0, colouredPlots: 12 });
    expect(seen.legend).toContain(`sampler ${MARKUP}`);
    expect({ faults, requests }).toEqual({ faults: [], requests: [url] });
  } finally {
    await browser.close();
  }
});
