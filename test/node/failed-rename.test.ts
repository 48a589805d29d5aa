import { readFileSync, renameSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { writeFileAtomically } from '../../src/node/write-file.js';
import { scratchFolder } from '../support/paths.js';

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  return { ...fs, renameSync: vi.fn(fs.renameSync) };
});
vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');

const scratch = scratchFolder();
const refuse = () => {
  throw Object.assign(new Error('busy'), { code: 'EPERM', syscall: 'rename' });
};

test('a rename that fails for a moment is tried again', () => {
  vi.mocked(renameSync).mockImplementationOnce(refuse).mockImplementationOnce(refuse);
  writeFileAtomically(scratch('brief', 'old'), Buffer.from('new'));
  expect(readFileSync(scratch('brief'), 'utf8')).toBe('new');
});

test('if it keeps failing, the finished file is kept and named', () => {
  vi.mocked(renameSync).mockImplementation(refuse);
  const write = vi.fn(() => writeFileAtomically(scratch('lasting', 'old'), Buffer.from('new')));
  expect(write).toThrow(/cannot write .*permission denied. The finished file is kept as .*\.kept$/);
  expect(readFileSync(write.mock.results[0].value.message.split('kept as ')[1], 'utf8')).toBe('new');
  expect(readFileSync(scratch('lasting'), 'utf8')).toBe('old');
});
