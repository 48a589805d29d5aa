// What labelling tools and chatbots export, and labels that are not what they seem.
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readDataset } from '../../src/data/index.js';
import { decodeCp949 } from '../../src/data/text/cp949.js';
import { readDataset as readFile } from '../../src/node/read-data.js';
import { scratchFolder } from '../support/paths.js';
import { read } from '../support/read.js';

const scratch = scratchFolder();
const lines = (...values) => values.map((value) => JSON.stringify(value)).join('\n');
const brief = ({ rows }) => rows.map(({ labels, text }) => `${labels.join('+')}:${text}`).join(' / ');
const intents = (name, wrap = (text) => text) => [
  { intent: 'a', [name]: ['one two', 'three four'].map(wrap) },
  { intent: 'b', [name]: ['five six'].map(wrap) },
];
const EXAMPLES = 'a:one two / a:three four / b:five six';
const annotation = (value, was_cancelled = false) => ({ was_cancelled, result: [{ value }] });
const task = (...annotations) => lines([{ data: { text: 't' }, annotations }]);
const arff = (relation) =>
  `@relation '${relation}'\n@attribute p {0,1}\n@attribute q {0,1}\n@attribute s string\n@attribute class {a,b}\n@data\n1,0,t,b\n`;

test.each([
  ['nlp.js', lines({ name: 'n', data: intents('utterances') }), {}, EXAMPLES],
  [
    'nlp.js by paths',
    lines({ data: intents('utterances') }),
    { text: 'data.utterances', labels: 'data.intent' },
    EXAMPLES,
  ],
  ['Watson', lines({ description: 'd', intents: intents('examples', (text) => ({ text })) }), {}, EXAMPLES],
  ['lists by any name', lines(...intents('said')), { text: 'said' }, EXAMPLES],
  ["Rasa's blocks", lines({ nlu: [{ intent: 'a', examples: '- one\n- two\n' }] }), {}, 'a:one / a:two'],
  ['tokens', lines({ label: 'a', text: ['x', 'y'] }, { label: 'b', text: ['z'] }), {}, 'a:x y / b:z'],
  ['turns', lines({ turns: [{ text: 'x', intent: 'a' }] }, { turns: [{ text: 'y', intent: 'b' }] }), {}, 'a:x / b:y'],
  ['Prodigy as CSV', 'text,label,answer\nx,a,accept\ny,a,reject\n', {}, 'a:x / :y'],
  [
    "Prodigy's choices",
    lines({ text: 'x', accept: ['a'], answer: 'accept' }, { text: 'y', accept: ['a'], answer: 'ignore' }),
    {},
    'a:x / :y',
  ],
  [
    'a wrapped first row without text',
    lines({ a: { b: [{ label: 'a' }, { text: 'x', label: 'b' }] } }),
    {},
    'a:undefined / b:x',
  ],
  ['verdicts as labels', 'text,answer\nx,accept\ny,reject\n', { labels: 'answer' }, 'accept:x / reject:y'],
  [
    'a taxonomy by its path',
    task(annotation({ taxonomy: [['a', 'b'], ['c']] }), annotation({ taxonomy: [['z']] }, true)),
    { text: 'data.text', labels: 'annotations.result.value.taxonomy' },
    'a > b+c:t',
  ],
  ['a taxonomy in a cell', 'text,label\nt,"[{""taxonomy"": [[""a"", ""b""]]}]"\n', {}, 'a > b:t'],
  [
    'fastText with semicolons',
    '__label__a __label__b;one two\n__label__b;"three; four"\n',
    {},
    'a+b:one two / b:three; four',
  ],
  ['fastText with lists', '__label__a,b one\n__label__b,a two\n', { labelSeparator: ',' }, 'a+b:one / b+a:two'],
  ['fastText with commas in names', '__label__1,5 one\n__label__2 two\n', {}, '1,5:one / 2:two'],
  ['fillers', 'text,tag1,tag2\nx,a,NA\ny,b,a\n', {}, 'a:x / b+a:y'],
  ['an Arabic semicolon', 'text,tags\nx,a؛ b\n', {}, 'a+b:x'],
  ["MOA's -c", arff('generators.SomeGenerator -c 2'), {}, 'b:t'],
  ["MEKA's -C", arff('stream: -C 2'), {}, 'p:t'],
])('%s', async (_, content, options, expected) => expect(brief(await read(content, options))).toBe(expected));

test('rows that are rejected far down a file have no label', async () => {
  const rows = Array.from({ length: 4000 }, (_, at) => ({
    text: 'x',
    label: 'a',
    answer: at < 3990 ? 'accept' : 'reject',
  }));
  expect((await readDataset(new Blob([lines(...rows)]))).rows.labelIds).toHaveLength(3990);
});

test.each([
  [['a', 'NA'], /"NA" is learnt/],
  [['a', 'None'], /"None" is learnt/],
  [['2', '2.0'], /"2" and "2.0"/],
  [['a', 'a'], /only one label/],
  [['a|a/b', 'c|c/d'], /labelSeparator` "\|"/],
  [['-1', '1'], /^$/],
  [['1.1', '1.10'], /^$/],
])('the warning for the labels %j', async (labels, warning) => {
  const warnings = [];
  await readDataset(new Blob([lines(...labels.map((label) => ({ text: 'x', label })))]), {
    onWarning: (message) => warnings.push(message),
  });
  expect(warnings.join()).toMatch(warning);
});

describe('a lone column is the text', () => {
  const files = (value) => [`when,label\n"${value}",a\n`, lines({ when: value, label: 'a' })];
  test.each([
    '2024-03-01T10:00:00Z',
    '1/3/24 9:15 PM',
    'Fri, 01 Mar 2024',
    'March 3rd, 2024',
    '2024年3月1日',
    '16:20',
    'a.png',
    '123e4567-e89b-12d3-a456-426614174000',
  ])('but not %s', async (value) => {
    for (const file of files(value)) await expect(read(file)).rejects.toThrow(/"when" holds.*--text/);
    expect((await read(files(value)[0], { text: 'when' })).rows).toHaveLength(1);
  });
  test.each(['may I', 'at 16:20 we eat', 'route 66'])('such as %s', async (value) => {
    for (const file of files(value)) expect(brief(await read(file))).toBe(`a:${value}`);
  });
});

test.each(['\xff\xd8\xff\xe0\0\x10JFIF', 'GIF89a\x01\0', 'RIFF\x01\0\0\0WEBPVP8', '\0\0\0\x18ftypheic'])(
  'a picture is called one: %j',
  (start) => expect(read(Buffer.from(start, 'latin1'))).rejects.toThrow(/picture/),
);

test('CP949 has every syllable once, wherever the chunks end', async () => {
  const pairs = Array.from({ length: 0x7e00 }, (_, at) => decodeCp949(Uint8Array.of(0x81 + (at >> 8), at & 255)).text);
  const syllables = pairs.filter((text) => /[가-힣]/.test(text));
  expect([syllables.length, new Set(syllables).size]).toEqual([11_172, 11_172]);
  const bytes = Buffer.from('\x81\x41\x8c\x63\xc6\x52\xb0\xa1\n'.repeat(600), 'latin1');
  const { rows } = await read(bytes, { encoding: 'cp949', chunkSize: 7 });
  expect(new Set(rows.map(({ text }) => text))).toEqual(new Set(['갂똠힣가']));
  await expect(read(Buffer.from('a\n\x81\n', 'latin1'), { encoding: 'euc-kr' })).rejects.toThrow(/line 2: not valid/);
});

test.each(['\n', 'word '])('gzip that unpacks to endless %j is refused', async (filling) => {
  const member = gzipSync(`${filling.repeat(2 ** 22 / filling.length)}\n`);
  const bomb = Buffer.concat([gzipSync('text,label\nx,a\n'), ...Array(100).fill(member)]);
  const refusal = /unpacks past the limit of 64 MiB or 300 times its size/;
  await expect(readFile(scratch('bomb.gz', bomb))).rejects.toThrow(refusal);
  await expect(read(bomb)).rejects.toThrow(refusal);
});
