import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readRowBatches } from '../../src/data/read-rows.js';
import { read } from '../support/read.js';

const rowsOf = async (content, options?) => (await read(content, options)).rows;
const text = (text, ...labels) => ({ labels, text });
const sparse = (features, ...labels) => ({ labels, features });
const latin1 = (content) => Buffer.from(content, 'latin1');

describe('encodings and line ends', () => {
  const content = 'text,labels\nit’s 5 € – café,a|b\nplain,c\n';
  const expected = [text('it’s 5 € – café', 'a', 'b'), text('plain', 'c')];
  const utf16 = Buffer.from(content, 'utf16le');

  test.each([
    ['UTF-16 without a mark', utf16],
    ['UTF-16, big-endian', Buffer.from(`\ufeff${content}`, 'utf16le').swap16()],
    ['Windows-1252', latin1('text,labels\nit\x92s 5 \x80 \x96 caf\xe9,a|b\nplain,c\n')],
    ['gzipped UTF-16', gzipSync(utf16)],
    ['CR', content.replaceAll('\n', '\r')],
    ['CR CR LF', content.replaceAll('\n', '\r\r\n')],
    ['a closing Ctrl-Z', `${content}\x1a`],
    ['two files joined', `\ufefftext,labels\nit’s 5 € – café,a|b\n\ufefftext,labels\nplain,c`],
  ])('%s', async (_, bytes) => expect(await rowsOf(bytes)).toEqual(expected));

  test('Windows-1252 that shows only late in the file', async () => {
    const { rows, warnings } = await read(latin1(`${'__label__a plain\n'.repeat(9000)}__label__b caf\xe9\n`));
    expect([rows.at(-1), warnings]).toEqual([text('café', 'b'), [expect.stringMatching(/line 9001.*Windows-1252/)]]);
  });

  test('another code page is named, not guessed', async () => {
    const bytes = latin1('__label__a \xef\xf0\xe8\xe2\xe5\xf2\n');
    await expect(read(bytes)).rejects.toThrow(/line 1.*--encoding/);
    expect(await rowsOf(bytes, { encoding: 'windows-1251' })).toEqual([text('привет', 'a')]);
  });
});

test.each([
  ['a declared delimiter', 'sep=;\ntext;label\na, b;c\n', {}, [text('a, b', 'c')]],
  ['spaces around quotes', 'text, label\n "a, b" , "c"\n', {}, [text('a, b', 'c')]],
  [
    'quotes inside a cell',
    'text\tlabel\n"Hi" she said\ta\n5" nail\tb\n',
    {},
    [text('"Hi" she said', 'a'), text('5" nail', 'b')],
  ],
  [
    'quoted words at both ends',
    'text,label\n"Yes" or "no" ,a\n"Hi, you" she said,b\n',
    {},
    [text('"Yes" or "no"', 'a'), text('"Hi, you" she said', 'b')],
  ],
  ['tabs in quotes', 'text\tlabel\n"a\tb\tc\nd\te\nf"\tx\n', {}, [text('a\tb\tc\nd\te\nf', 'x')]],
  ['a cell that looks like rows', 'text\tlabel\n"a\tb\nc\td\ne"\tx\n', { quotes: true }, [text('a\tb\nc\td\ne', 'x')]],
  ['tabs in the last text', 'label\ttext\na\tb\tc\nd\te\n', {}, [text('b\tc', 'a'), text('e', 'd')]],
  ['tabs between the last labels', 'text\ttags\na\tb\tc\n', {}, [text('a', 'b', 'c')]],
  [
    'tabs in the last text, with no header',
    'a\tb\tc\nd\te\n',
    { header: false, labels: '1', text: '2' },
    [text('b\tc', 'a'), text('e', 'd')],
  ],
  ['commas that stand apart from fastText labels', '__label__a , __label__b , c , d\n', {}, [text('c , d', 'a', 'b')]],
  ['no quoting', 'text\tlabel\n"open\ta\nshut"\tb\n', { quotes: false }, [text('"open', 'a'), text('shut"', 'b')]],
  [
    "pandas' index and lists",
    `,title,body,tags\n0,a,b,"['x, y', ""it's""]"\n1,c,,[]\n`,
    {},
    [text('a b', 'x, y', "it's"), text('c')],
  ],
  ['one unknown column', 'phrase,Class\nhi,a;b\n', {}, [text('hi', 'a;b')]],
  ['a label separator', 'text,label\nhi,a b\n', { labelSeparator: ' ' }, [text('hi', 'a', 'b')]],
  [
    'no header',
    'ham\thello\nspam\twin\n',
    { header: false, text: '2', labels: '1' },
    [text('hello', 'ham'), text('win', 'spam')],
  ],
  ['__label__ in a cell', 'text,label\nsee __label__x,a\n', {}, [text('see __label__x', 'a')]],
  [
    'text that looks like XC',
    'text,label\n12:30 1:2,a\n1:1 2:2,1\n',
    {},
    [text('12:30 1:2', 'a'), text('1:1 2:2', '1')],
  ],
  ['a Markdown table', '| text | label |\n|---|---|\n| hi | a |\n', {}, [text('hi', 'a')]],
  [
    'text and numbers',
    'text,price,label\nhi,2,a\n',
    { features: 'price' },
    [{ ...text('hi', 'a'), features: { price: 2 } }],
  ],
  [
    'decimal commas',
    'id;x;y;label\n1;1,250;1.000;a\n2;0,5;;b\n',
    {},
    [sparse({ x: 1.25, y: 1000 }, 'a'), sparse({ x: 0.5 }, 'b')],
  ],
  ['thousands', 'x,y,label\n"1,250",0.5,a\n', {}, [sparse({ x: 1250, y: 0.5 }, 'a')]],
  [
    'a title above numbers',
    'Sizes\n\nx,y,note,label\n1,2,odd,a\n3,4,,b\n',
    {},
    [sparse({ x: 1, y: 2 }, 'a'), sparse({ x: 3, y: 4 }, 'b')],
  ],
  [
    'wrapped JSON',
    '{"version": 1,\n"data": [{"Text": "a", "Tags": "x|y"}, {"Text": "b"}]}',
    {},
    [text('a', 'x', 'y'), text('b')],
  ],
  ['commented JSON', '// export\n{"text": "a}\\"", "label": true}\n', {}, [text('a}"', 'true')]],
  [
    'JSON fields by name',
    '{"q": "a", "t": [1, 2]}\n{"q": "b"}',
    { text: 'q', labels: 't' },
    [text('a', '1', '2'), text('b')],
  ],
  ['dense JSON', '{"label": 1, "features": [0, 2]}\n[3, 4]', {}, [sparse([0, 2], '1'), sparse([3, 4])]],
  ['fastText from a spreadsheet', '__label__a b\n"__label__c d, ""e"""\n', {}, [text('b', 'a'), text('d, "e"', 'c')]],
  [
    'long XC numbers',
    '9007199254740991 9007199254740991:0.1234567890123456789\n',
    {},
    [sparse({ [2 ** 53 - 1]: 0.12345678901234568 }, '9007199254740991')],
  ],
])('reads %s', async (_, content, options, expected) => expect(await rowsOf(content, options)).toEqual(expected));

test.each([
  ['x;label\n1.250;a\n', /line 2.*1\.25 .*1250.*--decimal|line 2.*--decimal.*1250/],
  ['x,label\n1,a\n2,b\nlots,c\n', /line 4: column "x".*"lots"/],
  ['text,label\nhello, world,a\n', /line 2.*3 cells.*quotes/],
  ['text\tlabel\nhello\tworld\ta\n', /line 2.*3 cells/],
  ['text,label\nfine,a\n"open,b\nnext,c\n', /line 3.*never closes/],
  ['text,label\n"open,b\nthe 5" nail,c\n', /line 2.*runs on/],
  ['text\tlabel\n"open\ta\nmiddle\tb\nshut"\tc\n', /line 2.*--no-quotes/],
  ['text,topic,category\na,b,c\n', /--labels/],
  ['1.5,2.5,0\n3.5,4.5,1\n', /--no-header/],
  ['text,label\n', /no rows/],
  ['1 1:0,5\n', /line 1.*decimal point/],
  ['1 1:1\n1 2 3:1\n', /line 2.*commas/],
  ['1 1:1e39\n', /3\.4e38/],
  ['1 9007199254740993:1\n', /2\^53/],
  ['__label__a b\n__label__ c\n', /line 2.*no name/],
  ['[{"text": "a"},\n{"text": "b"}', /cut off/],
  ['{"text": "a"}\n{"text": "b"\n{"text": "c"}\n', /line 2/],
  ['{"text": "a", "label": 12345678901234567890}', /too large/],
  ['{"text": "a"}\n{"txt": "b", "label": "c"}', /line 2.*"txt"/],
  [`{"text": ${'['.repeat(100)}`, /limit of 64 levels/],
  [`text,label${','.repeat(1_000_001)}\n`, /limit of 1,000,000/],
  ['PK\x03\x04', /workbook is damaged/],
  [gzipSync('1 1:1\n'.repeat(99)).subarray(0, 20), /gzip.*cut off/],
  [Buffer.concat([Buffer.from('__label__a été\n'), latin1('__label__b caf\xe9\n')]), /line 2.*mixes encodings/],
])('refusal %# names the cause', (content, message) => expect(read(content)).rejects.toThrow(message));

test.each(['__label__a ', '1 1:', '{"text": "', 'text,label\n"'])(
  'an endless row after %j meets the limit',
  async (start) => {
    async function* chunks() {
      yield Buffer.from(start);
      for (const more = Buffer.from(start.includes('\n') ? `${'1'.repeat(2 ** 20)}\n` : '1'.repeat(2 ** 20)); ;)
        yield more;
    }
    await expect(readRowBatches({ name: 'rows', chunks: chunks() }).next()).rejects.toThrow(
      /line \d.*limit of 67,108,864 characters/,
    );
  },
);

test.each([
  'x,y,label\n1,n/a,a\nNaN,2,b\n?,,c\n3,4,d\n',
  '{"x":1,"y":"n/a","label":"a"}\n{"x":"NaN","y":2,"label":"b"}\n{"x":"?","y":null,"label":"c"}\n{"x":3,"y":4,"label":"d"}',
])('missing values are counted in %j', async (content) =>
  expect(await read(content)).toEqual({
    rows: [sparse({ x: 1 }, 'a'), sparse({ y: 2 }, 'b'), sparse({}, 'c'), sparse({ x: 3, y: 4 }, 'd')],
    warnings: [expect.stringMatching(/missing values: 3.*"n\/a" in "y"/)],
  }),
);

describe('when predicting from text', () => {
  const purpose = { predicting: true, input: 'text' };

  test.each([
    ['12:30'],
    ['1 2 3'],
    ['text', 'title'],
    ['[1] a note'],
    ['{braces} first'],
    ['red, round', 'blue, flat'],
    ['title, and more'],
  ])('%s is plain text', async (...lines) =>
    expect(await rowsOf(lines.join('\n'), { purpose })).toEqual(lines.map((line) => text(line))),
  );

  test('tables need no labels, and blank lines are rows', async () => {
    expect(await rowsOf('id,text\n1,a\n\n2,b\n', { purpose })).toEqual([text('a'), { labels: [] }, text('b')]);
    expect(await rowsOf('text\na\n', { purpose, name: 'new.csv' })).toEqual([text('a')]);
    expect(await rowsOf('\n{"text":"a"}\n\n', { purpose })).toEqual([{ labels: [] }, text('a'), { labels: [] }]);
    expect(await rowsOf('', { purpose })).toEqual([]);
  });
});
