import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Classifier } from 'lshnet';
import { serveFiles } from '../../examples/browser/server.js';
import { buildSite } from '../../examples/browser/site.js';
import { scratchFolder } from '../support/paths.js';
import { topicLines, topicRows } from '../support/tasks.js';
import { workbook } from '../support/workbook.js';
import { chromiumPath, launch, open } from './chromium.js';

const MARKUP = '<img src=x onerror=alert(1)><b>bold</b>';
const scratch = scratchFolder();

describe.skipIf(!chromiumPath)('the example page', () => {
  let browser, site, classifier;

  beforeAll(async () => {
    const rows = [...topicRows(2000, 6000), ...new Array(5).fill({ text: MARKUP, labels: [MARKUP] })];
    classifier = (
      await Classifier.fit(rows, {
        hidden: 128,
        active: 40,
        epochs: 1,
        threads: 1,
        text: { wordNgrams: 1, charNgrams: null },
      })
    ).quantize();
    [site, browser] = await Promise.all([buildSite(scratch('model', classifier.toBytes())), launch()]);
  });
  afterAll(() => browser?.close());

  async function visit({ isolated = true, files = site, ...options } = {}) {
    const server = await serveFiles(files, { isolated }),
      opened = await open(browser, server.url, options);
    onTestFinished(() => opened.page.close().finally(server.close));
    return opened;
  }

  async function wordsOf(page) {
    await page.waitForSelector('#answer[aria-busy=false]');
    return page.locator('#words bdi').allTextContents();
  }

  async function drop(page, name, content) {
    await page.evaluate(
      ([name, base64]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (character) => character.charCodeAt(0))], name));
        document
          .querySelector('h1')
          .dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
      },
      [name, Buffer.from(content).toString('base64')],
    );
  }

  async function bestLabelFor(page, text) {
    await page.fill('#question', text);
    return page.locator('#labels bdi').first().textContent();
  }

  test.each([true, false])(
    'shows the words as you type, beside the dense layer, and trains on a dropped file (isolated %s)',
    async (isolated) => {
      const { page, faults } = await visit({ isolated });
      expect((await page.textContent('#threads')).includes('one thread')).toBe(!isolated);
      await page.locator('#definition').pressSequentially('w17a w17b w17c');
      expect(await wordsOf(page)).toEqual(classifier.predict('w17a w17b w17c', { top: 8 }).map(({ label }) => label));
      const [hashed, hashedTime, dense, denseTime] = await page.locator('#answer tbody td').allTextContents();
      expect([hashed, dense]).toEqual([String(classifier.predictor.ranker.neuronsComputed(8)), '2,001']);
      expect([hashedTime, denseTime].every((time) => parseFloat(time) > 0)).toBe(true);

      await page.evaluate(() => {
        globalThis.drawings = new Set();
        const note = () => globalThis.drawings.add(document.querySelector('#curve canvas')?.toDataURL());
        new MutationObserver(note).observe(document.querySelector('#training-status'), { childList: true });
      });
      await drop(page, 'topics.ft.gz', gzipSync(topicLines(20, 400).join('\n')));
      await page.waitForSelector('#save');
      expect(await page.textContent('#training-status')).toMatch(/^Trained on topics.ft.gz .* 400 rows, 20 labels/);
      expect(await page.evaluate(() => globalThis.drawings.size)).toBeGreaterThan(2);
      expect(await bestLabelFor(page, 'w7a w7b')).toBe('t7');
      const [download] = await Promise.all([page.waitForEvent('download'), page.click('#save')]);
      expect(Classifier.fromBytes(readFileSync(await download.path())).predict('w3a w3c')[0].label).toBe('t3');
      expect(faults).toEqual([]);
    },
  );

  test('labels, typed text, file names and errors stay text, and fit a phone', async () => {
    const { page, faults } = await visit({ viewport: { width: 360, height: 700 } });
    await page.fill('#definition', MARKUP);
    expect((await wordsOf(page))[0]).toBe(MARKUP);

    await drop(page, MARKUP, '{"text": "a", "labels": ["b"]}\n{"text": oops}\n');
    expect(await page.textContent('#training-status.error')).toMatch(/<b>bold<\/b>.*\b2\b/);
    expect(await page.locator('main img, main b').count()).toBe(0);

    const table = `text,label\nsharp knife,${MARKUP}\ndense loaf,bread\n`;
    await page.setInputFiles('#file', { name: `${MARKUP}.csv`, mimeType: 'text/csv', buffer: Buffer.from(table) });
    expect(await bestLabelFor(page, `knife ${MARKUP}`)).toBe(MARKUP);
    expect([await page.locator('main img, main b, .error').count(), faults]).toEqual([0, []]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });

  test('columns in doubt are chosen on the page, and gzip of several members and workbooks are read', async () => {
    const { page, faults } = await visit();
    await drop(
      page,
      'odd.csv.gz',
      Buffer.concat(['alpha,beta,gamma\nsharp knife,x,tools\n', 'dense loaf,y,bread\n'].map((text) => gzipSync(text))),
    );
    const advice = await page.textContent('#training-status.error');
    expect([advice.includes('“labels”'), advice.includes('--')]).toEqual([true, false]);
    await page.selectOption('[data-column=alpha]', 'text');
    await page.selectOption('[data-column=gamma]', 'labels');
    await page.click('#retrain');
    expect(await bestLabelFor(page, 'dense loaf')).toBe('bread');

    await drop(
      page,
      'book.xlsx',
      workbook({
        One: [
          ['text', 'label'],
          ['a', 'b'],
        ],
        Two: [
          ['title', 'tag'],
          ['red', 'warm'],
          ['blue', 'cold'],
        ],
      }),
    );
    await page.waitForSelector('#save');
    await page.click('#reading summary');
    await page.selectOption('#sheet', 'Two');
    expect(await page.inputValue('[data-column=title]')).toBe('text');
    await page.click('#retrain');
    expect([await bestLabelFor(page, 'blue'), faults]).toEqual(['cold', []]);
  });

  test('training can be stopped, and another file starts afresh', async () => {
    const { page } = await visit();
    await drop(page, 'large.ft', topicLines(3000, 12_000).join('\n'));
    await page.waitForSelector('#curve canvas');
    await page.click('#stop');
    expect([await page.textContent('#training-status'), await page.isVisible('#save')]).toEqual(['Stopped.', false]);
    await drop(page, 'vectors.svm', '1 1:1 2:0.5\n2 3:1 4:0.5\n');
    await page.waitForSelector('#save');
    expect([await page.locator('#curve canvas').count(), await page.isVisible('#trial')]).toEqual([1, false]);
  });

  test('the model is kept for the next visit, until the server has another', async () => {
    const small = (await Classifier.fit(topicRows(20, 400), { epochs: 1, threads: 1 })).quantize({ size: '20kB' });
    const files = new Map(site);
    const { page, faults } = await visit({ files });
    async function statusOnReturn() {
      await wordsOf(page);
      await page.reload();
      await wordsOf(page);
      return page.textContent('#dictionary-status');
    }
    expect(await statusOnReturn()).toMatch(/^2,001 words.*kept from your last visit/);
    files.set('dictionary.model', small.toBytes());
    expect(await statusOnReturn()).toMatch(/^20 words.* MB\. /);
    expect(await statusOnReturn()).toMatch(/^20 words.*kept from your last visit/);

    await page.evaluate(async () => {
      const cache = await caches.open('lshnet');
      await cache.put('dictionary.model', new Response('damaged', await cache.match('dictionary.model')));
    });
    expect(await statusOnReturn()).toMatch(/^20 words.* MB\. /);
    await page.fill('#definition', 'w7a w7b');
    expect([await wordsOf(page), faults]).toEqual([small.predict('w7a w7b', { top: 8 }).map(({ label }) => label), []]);
  });

  test('a damaged model is reported', async () => {
    const { page } = await visit({
      files: new Map([...site, ['dictionary.model', classifier.toBytes().subarray(0, 50_000)]]),
    });
    expect(await page.textContent('#dictionary-status.error')).toMatch(/cut|damaged/);
  });
});
