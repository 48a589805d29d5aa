import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { Random } from '../../src/runtime/random.js';
import { read } from '../support/read.js';
import { sheetXml, workbook } from '../support/workbook.js';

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

const xmlOf = (rows, ...merged) =>
  `<x:worksheet><x:sheetData>${rows}</x:sheetData>${merged.map((range) => `<mergeCell ref="${range}"/>`).join('')}</x:worksheet>`;
const merged = (rows, ...ranges) => workbook({ S: xmlOf(sheetXml(rows).slice(22, -24), ...ranges) });
function styled(code, value, headers = ['labels', 'text']) {
  const styles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="${code}"/></numFmts><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf numFmtId="${Number.isInteger(code) ? code : 164}"/></cellXfs></styleSheet>`;
  const xml = sheetXml([headers, [value, 'a']]).replace('r="A2"', 'r="A2" s="1"');
  return workbook({ S: xml }, { 'xl/styles.xml': styles });
}

test.each([
  ['00000', 117, '00117'],
  ['&quot;A-&quot;000', 7, 'A-007'],
  [3, 1250, '1,250'],
  [20, 0.680555555555555, '16:20'],
  [21, 0.680555555555555, '16:20:00'],
  [14, 45352, '2024-03-01'],
  ['dd.mm.yyyy', 45352, '01.03.2024'],
  ['@', 1.5, '1.5'],
])('a label in the format %s is as Excel shows it', async (code, value, shown) =>
  expect((await read(styled(code, value))).rows[0].labels).toEqual([shown]),
);

test.each([3, 9, '0.0 €', ';;;'])('a feature in the format %s keeps its value', async (code) =>
  expect((await read(styled(code, 1250.125, ['x', 'label']))).rows[0].features).toEqual({ x: 1250.125 }),
);

test('merged cells fill their ranges, in a header of two rows too', async () => {
  const rows = [
    ['Report'],
    ['text', null, 'labels'],
    [null, null, 'a', 'b'],
    ['one', null, 1, 0],
    ['two', null, null, 1],
  ];
  expect((await read(merged(rows, 'A1:D1', 'A2:B3', 'C2:D2', 'A4:B4', 'C4:C5'))).rows).toEqual([
    { labels: ['a'], text: 'one' },
    { labels: ['a', 'b'], text: 'two' },
  ]);
});

test('a string in runs is whole, and without its phonetic guide', async () => {
  const strings =
    '<sst><si><r><t>a</t></r><r><t xml:space="preserve"> </t></r><r><t>&#x1F600;_x000D_b</t></r><rPh><t>z</t></rPh></si></sst>';
  const xml = sheetXml([
    ['text', 'label'],
    [0, 'a'],
  ]).replace('r="A2"', 'r="A2" t="s"');
  expect((await read(workbook({ S: xml }, { 'xl/sharedStrings.xml': strings }))).rows[0].text).toBe('a 😀\nb');
});

test('a number typed as text in doubt, and a row of totals, get a warning', async () => {
  const { warnings } = await read(
    workbook({
      S: [
        ['label', 'x', 'y'],
        ['a', '1.125', '0,5'],
        ['Total', 1, 2],
      ],
    }),
  );
  expect(warnings).toEqual([expect.stringMatching(/line 3.*totals/), expect.stringMatching(/line 2.*thousands/)]);
});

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
  [
    'a merge over the whole sheet',
    workbook({ S: xmlOf('<row><c><v>1</v></c></row>'.repeat(2100), 'A1:XFD2100') }),
    { header: false },
    /limit of 33,554,432 cells/,
  ],
  [
    'a long string in many rows',
    workbook(
      { S: xmlOf('<row><c t="s"><v>0</v></c></row>'.repeat(3000)) },
      { 'xl/sharedStrings.xml': `<sst><si><t>${'word '.repeat(6000)}</t></si></sst>` },
    ),
    {},
    /unpacks past the limit of 64 MiB/,
  ],
  ['a row beyond the last', oneCell(9e9, 'A1'), {}, /damaged/],
  ['another archive', zipSync({ 'a.csv': new Uint8Array(9) }), {}, /no .xlsx workbook/],
  ['a delimiter', book, { delimiter: ';' }, /"delimiter" is for CSV/],
  ['a sheet of a CSV file', 'text,label\na,b\n', { sheet: 1 }, /"sheet" is for workbooks/],
])('refuses %s', (_, bytes, options, message) => expect(read(bytes, options)).rejects.toThrow(message));
