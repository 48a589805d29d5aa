import { beforeAll, expect, test } from 'vitest';
import { Classifier } from 'lshnet';
import { testReport } from 'lshnet/node';
import { chromiumPath, launch, open } from '../browser/chromium.js';
import { scratchFolder } from '../support/paths.js';
import { topicRows } from '../support/tasks.js';

const scratch = scratchFolder();
let classifier;
beforeAll(async () => {
  classifier = await Classifier.fit(topicRows(60, 1200), { threads: 1, epochs: 2 });
});

function confusionsIn(html) {
  const rows = html.split('The commonest confusions')[1].split('<tr>').slice(2);
  return rows.map((row) => [...row.matchAll(/<td[^>]*>([^<]*)/g)].slice(0, 3).map(([, text]) => text));
}

test('a wrong first answer counts for each true label, also one that comes next', () => {
  const text = 'w1a w1b w2a w2b';
  const [first, ...labels] = classifier.predict(text, { top: 6 }).map(({ label }) => label);
  const html = testReport(classifier, new Array(3).fill({ text, labels }));
  expect(confusionsIn(html).sort()).toEqual(labels.map((label) => [label, first, '3']).sort());
});

test('unlikely first answers and rows without a label are wrong, as they are for P@1', () => {
  const options = { only: ['t9'] };
  expect(classifier.predict('w1a w1b', options)[0].probability).toBeLessThan(0.05);
  const rows = [
    { text: 'w1a w1b', labels: ['t1'] },
    { text: 'w1a w1b', labels: [] },
  ];
  const html = testReport(classifier, rows, options);
  expect(html).toMatch(/first answer was wrong: 2\. Of those, 1 are in no pair/);
  expect(confusionsIn(html)).toEqual([['t1', 't9', '1']]);
  expect(testReport(classifier, [{ text: 'w1a w1b', labels: ['t1'] }])).toMatch(/No first answer was wrong/);
});

test.skipIf(!chromiumPath)(
  'it fits a phone, follows dark mode, and explains its measures',
  async ({ onTestFinished }) => {
    const rows = topicRows(60, 120).map(({ text }, row) => ({ text, labels: [`a-long-name-of-a-label-${row % 5}`] }));
    const browser = await launch();
    onTestFinished(() => browser.close());
    const { page, faults } = await open(browser, `file://${scratch('report.html', testReport(classifier, rows))}`, {
      viewport: { width: 320, height: 700 },
      colorScheme: 'dark',
    });
    const boxes = await page
      .locator('td')
      .evaluateAll((cells) => cells.map((cell) => cell.getBoundingClientRect().right));
    expect(Math.max(...boxes)).toBeLessThanOrEqual(320);
    expect((await page.locator('[data-column=example]').last().boundingBox()).width).toBeGreaterThan(250);
    expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(22, 25, 27)');
    const explained = await page.locator('#measures dt').allTextContents();
    expect(explained).toEqual(expect.arrayContaining(await page.locator('.headline dt').allTextContents()));
    expect(faults).toEqual([]);
  },
);
