import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readLines } from '../../src/node/input.js';
import { Random } from '../../src/runtime/random.js';
import { scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
const random = new Random(1);
const lines = Array.from({ length: 30_000 }, () => `語${random.uint32()} é${random.uint32()}`);
const text = lines.join('\r\n');

test.each([
  ['UTF-8', Buffer.from(text)],
  ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['two gzip files joined', Buffer.concat([gzipSync(text.slice(0, 1000)), gzipSync(text.slice(1000))])],
])('a file of many chunks comes through whole: %s', async (name, bytes) => {
  const batches = [];
  for await (const batch of readLines(scratch(name, bytes))) batches.push(batch);
  expect(batches.flat().join('\n') === lines.join('\n')).toBe(true);
});
