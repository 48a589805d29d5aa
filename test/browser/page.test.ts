import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Classifier } from 'lshnet';
import { serveFiles } from '../../examples/browser/server.js';
import { buildSite } from '../../examples/browser/site.js';
import { scratchFolder } from '../support/paths.js';
import { topicLines, topicRows } from '../support/tasks.js';
import { workbook } from '../support/workbook.js';
import { BROWSERS } from './browsers.js';
import { open } from './chromium.js';

const MARKUP = '<img src=x onerror=alert(1)><b>bold</b>';
const scratch = scratchFolder();

if (BROWSERS.length === 0) test.skip('the example page needs a browser');

// In Firefox, a dropped file now and then gets no model within the time limit. The cause is not known.
const retriesIn = (browser) => (browser === 'Firefox' ? 2 : 0);

for (const each of BROWSERS)
  describe(`the example page in ${each.name}`, { retry: retriesIn(each.name) }, () => testsIn(each));

function testsIn({ name, launch }) {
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
    await opened.page.evaluate(() => {
      const { createObjectURL } = URL;
      globalThis.blobs = new Map();
      URL.createObjectURL = (blob) => {
        const url = createObjectURL(blob);
        globalThis.blobs.set(url, blob);
        return url;
      };
    });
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
    await page.waitForSelector('#labels[aria-busy=false]');
    return page.locator('#labels bdi').first().textContent();
  }

  const statusSays = (page, pattern) => page.locator('#training-status', { hasText: pattern }).waitFor();
  const rolesOf = (page) => page.locator('#columns select').evaluateAll((all) => all.map(({ value }) => value));

  async function savedModel(page) {
    // Playwright hears of no download in an ordinary Firefox, so there the link's content is read.
    if (name === 'Firefox') {
      const content = await page.evaluate(async () => {
        const reader = new FileReader();
        reader.readAsDataURL(globalThis.blobs.get(document.querySelector('#save').href));
        await new Promise((done) => (reader.onload = done));
        return reader.result.split(',')[1];
      });
      return Classifier.fromBytes(Buffer.from(content, 'base64'), { threads: 1 });
    }
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#save')]);
    return Classifier.fromBytes(readFileSync(await download.path()), { threads: 1 });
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
      const [best] = (await savedModel(page)).predict('w7a w7b');
      expect(best.label).toBe('t7');
      expect((await page.locator('#labels li:first-child q').allTextContents()).sort()).toEqual(['w7a', 'w7b']);
      expect(await page.textContent('#labels li > span')).toBe(`${(100 * best.probability).toFixed(1)}%`);
      expect(await page.textContent('#accuracy')).toMatch(/right for (9\d|100)\.\d% of \d+ held-out rows/);
      expect(faults).toEqual([]);
    },
  );

  test('labels, typed text, file names and errors stay text, and fit a phone', async () => {
    const { page, faults } = await visit({ viewport: { width: 320, height: 700 } });
    await page.fill('#definition', MARKUP);
    expect((await wordsOf(page))[0]).toBe(MARKUP);

    await drop(page, MARKUP, '{"text": "a", "labels": ["b"]}\n{"text": oops}\n');
    expect(await page.textContent('#training-status.error')).toMatch(/<b>bold<\/b>.*\b2\b/);
    expect(await page.locator('main img, main b').count()).toBe(0);

    const table = `text,label\nsharp knife,${MARKUP}\ndense loaf,bread\n`;
    await page.setInputFiles('#file', { name: `${MARKUP}.csv`, mimeType: 'text/csv', buffer: Buffer.from(table) });
    expect(await bestLabelFor(page, `knife ${MARKUP}`)).toBe(MARKUP);
    expect([await page.locator('main img, main b, .error').count(), faults]).toEqual([0, []]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(320);
  });

  test('columns in doubt are chosen on the page, and gzip of several members and workbooks are read', async () => {
    const { page, faults } = await visit();
    await drop(
      page,
      'odd.csv.gz',
      Buffer.concat(['alpha,beta,gamma\nsharp knife,x,tools\n', 'dense loaf,y,bread\n'].map((text) => gzipSync(text))),
    );
    await statusSays(page, /^Choose which columns hold the text or numbers to learn from and the labels, then train/);
    expect(await page.locator('.error').count()).toBe(0);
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
    await statusSays(page, /^Trained on book/);
    await page.click('#reading summary');
    await page.selectOption('#sheet', 'Two');
    expect(await page.inputValue('[data-column=title]')).toBe('text');
    await page.click('#retrain');
    await statusSays(page, /^Trained on book.* 2 rows/);
    expect([await bestLabelFor(page, 'blue'), faults]).toEqual(['cold', []]);
  });

  test("the visitor's choices and model stay until others replace them", async () => {
    const { page, faults } = await visit();
    const rows = topicRows(4, 80).map(({ text, labels }, row) => `${text};note${row % 4};${labels}`);
    await drop(page, 'own.csv', ['alpha;title;gamma', ...rows].join('\n'));
    await statusSays(page, /^Choose which columns hold the labels/);
    await page.selectOption('[data-column=title]', '');
    await page.selectOption('[data-column=gamma]', 'labels');
    await page.click('#retrain');
    await statusSays(page, /^Choose which columns hold the text or numbers to learn from,/);

    await page.selectOption('[data-column=alpha]', 'text');
    await page.locator('[name=delimiter]').pressSequentially(';');
    await page.click('#retrain', { delay: 300 });
    await statusSays(page, /^Trained on own.csv/);
    expect(await rolesOf(page)).toEqual(['text', '', 'labels']);
    expect((await savedModel(page)).reading).toMatchObject({ text: ['alpha'], labels: ['gamma'] });

    await page.fill('[name=delimiter]', ',');
    await page.waitForSelector('[data-column="alpha;title;gamma"]');
    await page.fill('[name=delimiter]', ';');
    await page.waitForSelector('[data-column=alpha]');
    await drop(page, 'photo.png', Buffer.from('89504e470d0a1a0a0000000d49484452000000010000000108060000', 'hex'));
    expect(await page.textContent('#training-status.error')).toMatch(/photo.png/);
    expect(await rolesOf(page)).toEqual(['text', '', 'labels']);
    expect([await bestLabelFor(page, 'w2a w2b'), await page.isVisible('#curve canvas')]).toEqual(['t2', true]);
    await page.click('#choose-reading');
    expect(await page.textContent('#reading summary')).toMatch(/photo.png/);
    expect([(await savedModel(page)).labels.length, faults]).toEqual([4, []]);
  });

  test('207 columns have choosers, and can be set together', async () => {
    const { page } = await visit();
    const names = Array.from({ length: 206 }, (_, at) => (at < 200 ? `pixel${at}` : `other${at}`));
    const lineOf = (row) => [...names.map((_, at) => Number(at % 2 === row % 2)), ['even', 'odd'][row % 2]];
    await drop(
      page,
      'wide.csv',
      [[...names, 'outcome'], ...Array.from({ length: 20 }, (_, row) => lineOf(row))].join('\n'),
    );
    await statusSays(page, /^(Choose|Trained)/);
    await page.evaluate(() => (document.querySelector('#reading').open = true));
    expect(await rolesOf(page)).toHaveLength(207);
    await page.selectOption('#set-all', '');
    await page.selectOption('[data-column=outcome]', 'labels');
    await page.fill('#column-search', 'pixel');
    await page.selectOption('#set-all', 'features');
    await page.click('#retrain');
    await statusSays(page, /^Trained on wide.csv.* 2 labels/);
    expect((await savedModel(page)).reading.features).toEqual(names.slice(0, 200));
  });

  test('categories, numbers and vectors are chosen, and can be tried', async () => {
    const { page, faults } = await visit();
    const lineOf = (row) =>
      `shop ${row % 7} sale,${[19, 7][row % 2]},${row % 5},"[${row % 3}, 1]",extra${row % 2},${['full', 'low'][row % 2]}`;
    await drop(
      page,
      'mixed.csv',
      ['text,vat,price,embedding,leak,label', ...Array.from({ length: 80 }, (_, row) => lineOf(row))].join('\n'),
    );
    await statusSays(page, /^Trained on mixed/);
    const guessed = (await savedModel(page)).reading;
    const roleOf = (column) =>
      ['text', 'labels', 'features', 'categories', 'vector'].find((role) => [guessed[role]].flat().includes(column));
    expect(await rolesOf(page)).toEqual(
      ['text', 'vat', 'price', 'embedding', 'leak', 'label'].map((name) => roleOf(name) ?? ''),
    );

    await page.click('#reading summary');
    for (const [column, role] of Object.entries({
      vat: 'categories',
      price: 'features',
      embedding: 'vector',
      leak: '',
    }))
      await page.selectOption(`[data-column=${column}]`, role);
    await page.click('#retrain');
    await statusSays(page, /^Trained on mixed/);
    expect((await savedModel(page)).reading).toMatchObject({
      categories: ['vat'],
      features: ['price'],
      vector: 'embedding',
    });
    await page.fill('[data-field=embedding]', '[1, 1]');
    await page.fill('[data-field=vat]', '7');
    expect(await bestLabelFor(page, 'shop sale')).toBe('low');
    expect([await page.textContent('#labels q'), faults]).toEqual(['vat=7', []]);
  });

  test('words that the model does not know get a note, and no answers', async () => {
    const { page } = await visit();
    await page.fill('#definition', 'xyzzy plugh');
    expect(await wordsOf(page)).toEqual([]);
    expect(await page.textContent('#words-note')).toMatch(/knows none of these words/);
    expect(await page.isVisible('#verdict')).toBe(false);
  });

  test('a failed download can be tried again, and a bad new model leaves the kept one in use', async () => {
    const files = new Map(site);
    files.delete('dictionary.model');
    const { page } = await visit({ files });
    expect(await page.textContent('#dictionary-status.error')).toMatch(/could not be fetched.*404/);
    files.set('dictionary.model', site.get('dictionary.model'));
    await page.click('#retry');
    await wordsOf(page);
    expect(await page.isVisible('#retry')).toBe(false);

    // A folder has a size and cannot be read, so its download breaks off.
    for (const bad of [classifier.toBytes().subarray(0, 50_000), { path: tmpdir() }]) {
      files.set('dictionary.model', bad);
      await page.reload();
      await wordsOf(page);
      expect(await page.textContent('#dictionary-status')).toMatch(/^2,001 words.*kept from your last visit/);
    }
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
}
