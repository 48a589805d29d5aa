import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cachedFolder, cachePath } from '../../bench/harness/cache.js';
import { times } from '../../bench/harness/format.js';
import { run, runNode } from '../../bench/harness/process.js';
import { above, atLeast, atMost } from '../../bench/harness/suite.js';
import { percentile } from '../../bench/harness/timing.js';

test('percentiles sort by value and interpolate', () => {
  expect([0, 0.5, 1].map((share) => percentile([10, 9, 100, 20], share))).toEqual([9, 15, 100]);
  expect(() => percentile([], 0.5)).toThrow('at least one');
});

test('a target is judged before rounding, and NaN meets none', () => {
  expect(atLeast('', 7.9999, 8, times).met).toBe(false);
  expect([atLeast, atMost, above].map((judge) => judge('', 8, 8, times).met)).toEqual([true, true, false]);
  expect([atLeast, atMost, above].some((judge) => judge('', NaN, 8, times).met)).toBe(false);
});

describe('child processes', () => {
  test("peak memory is the child's own", async () => {
    const ballast = Buffer.alloc(300e6, 1);
    const idle = await runNode(['-e', '']);
    const busy = await runNode(['-e', 'Buffer.alloc(200e6, 1)']);
    expect(idle.peakBytes).toBeLessThan(ballast.length / 2);
    expect((busy.peakBytes - idle.peakBytes) / 200e6).toBeCloseTo(1, 1);
  });

  test('processor time counts work, and not waiting', async () => {
    const busy = await runNode(['-e', 'while (process.cpuUsage().user < 3e5);']);
    const asleep = await runNode(['-e', 'setTimeout(() => {}, 1000)']);
    expect(busy.processorSeconds).toBeGreaterThanOrEqual(0.3);
    expect(asleep.processorSeconds).toBeLessThan(asleep.seconds - 0.5);
  });

  test('a failure carries what the child said', async () => {
    await expect(run(process.execPath, ['-e', 'console.error(6 * 7); process.exit(3)'])).rejects.toThrow(
      /ended with 3:\n42/,
    );
  });
});

test('a cached folder is filled once, and never by halves', async () => {
  const name = `test-${process.pid}`;
  onTestFinished(() => rmSync(cachePath(name), { recursive: true, force: true }));
  await expect(cachedFolder(name, () => Promise.reject(new Error('broken')))).rejects.toThrow('broken');
  expect(existsSync(cachePath(name))).toBe(false);
  const folders = await Promise.all(
    ['first', 'second'].map((text) => {
      return cachedFolder(name, async (folder) => writeFileSync(join(folder, 'file'), text));
    }),
  );
  expect(folders.map((folder) => readFileSync(join(folder, 'file'), 'utf8'))).toEqual(['first', 'first']);
});
