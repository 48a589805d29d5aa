import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { Random } from '../../src/runtime/random.js';
import { read } from '../support/read.js';
import { workbook } from '../support/workbook.js';

const sheets = {
  Notes: [['Exported on Monday']],
  Tickets: [
    ['Tickets'],
    [],
    [null, 'Text', 'Billing', 'Login'],
    [null, 'a <b>\nc', true, false],
    [],
    [null, 0.1 + 0.2, true, true],
  ],
  Sizes: [
    ['x', 'y', 'label'],
    [1.234, 'n/a', 7],
    [2, 1e-7, 8],
  ],
};
const book = workbook(sheets);

test('the sheet that looks like labelled rows is read, and the others are named', async () => {
  const { rows, warnings } = await read(workbook({ Notes: sheets.Notes, Tickets: sheets.Tickets }), { chunkSize: 3 });
  expect(rows).toEqual([
    { labels: ['Billing'], text: 'a <b>\nc' },
    { labels: ['Billing', 'Login'], text: '0.3' },
  ]);
  expect(warnings[0]).toMatch(/"Tickets" is read, and not "Notes".*--sheet/);
});

test.each(['Sizes', 'sizes', 3, '3'])('sheet %j is chosen', async (sheet) =>
  expect(await read(book, { sheet })).toEqual({
    rows: [
      { labels: ['7'], features: { x: 1.234 } },
      { labels: ['8'], features: { x: 2, y: 1e-7 } },
    ],
    warnings: [expect.stringMatching(/line 2: missing values: 1/)],
  }),
);

function withDeclaredSize(size) {
  const random = new Random(1);
  const bytes = workbook({
    Large: [
      ['text', 'label'],
      [Array.from({ length: 80_000 }, () => random.uint32()).join(' '), 'a'],
    ],
  });
  bytes.writeUInt32LE(size, bytes.lastIndexOf('PK\x01\x02', undefined, 'latin1') + 24);
  return bytes;
}
const oneCell = (row, address) =>
  workbook({
    Far: `<worksheet><sheetData><row r="${row}"><c r="${address}"><v>1</v></c></row></sheetData></worksheet>`,
  });

test.each([
  ['an unknown sheet', book, { sheet: 'Other' }, /"Notes", "Tickets", "Sizes"/],
  ['one that inflates too far', withDeclaredSize(2 ** 28), {}, /inflates past the limit of 256 MiB/],
  ['one that understates its size', withDeclaredSize(400_000), {}, /damaged/],
  ['one that is cut off', book.subarray(0, 700), {}, /damaged or cut off/],
  ['a cell in the far corner', oneCell(1048576, 'XFD1048576'), {}, /limit of 33,554,432 cells/],
  ['a row beyond the last', oneCell(9e9, 'A1'), {}, /damaged/],
  ['another archive', zipSync({ 'a.csv': new Uint8Array(9) }), {}, /no .xlsx workbook/],
  ['a delimiter', book, { delimiter: ';' }, /"delimiter" is for CSV/],
  ['a sheet of a CSV file', 'text,label\na,b\n', { sheet: 1 }, /"sheet" is for workbooks/],
])('refuses %s', (_, bytes, options, message) => expect(read(bytes, options)).rejects.toThrow(message));
