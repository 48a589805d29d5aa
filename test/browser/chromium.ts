import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Browser } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export const findProgram = (names: string[]) =>
  names
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);

export const chromiumPath = process.env.CHROMIUM || findProgram(NAMES);
if (!chromiumPath)
  console.warn('Skipping the browser tests: put chromium on the PATH (apt install chromium), or its path in CHROMIUM.');

export const launch = (args: string[] = []) =>
  chromium.launch({ executablePath: chromiumPath, args: [...QUIET, ...args] });

/** Opens a page. `faults` collects its uncaught errors and what its console complains of, and `requests` what it fetches. */
export async function open(browser: Browser, url: string, options = {}) {
  const page = await browser.newPage(options),
    faults: string[] = [],
    requests: string[] = [];
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, faults, requests };
}
