import { describe, expect, test } from 'vitest';
import { readDataset } from 'lshnet/data';
import { read } from '../support/read.js';

const labelsOf = async (content, options?) => (await read(content, options)).rows.map(({ labels }) => labels);
const table = (name, cells) => `text,${name}\n${cells.map((cell) => `t,"${cell.replaceAll('"', '""')}"\n`).join('')}`;
const jsonLines = (rows) => rows.map((row) => JSON.stringify(row)).join('\n');
const THREE = [['a'], ['a', 'b'], []];

describe('a column for each label', () => {
  test.each([
    ['1', '0'],
    ['1.0', '0.0'],
    ['True', 'False'],
    ['yes', 'no'],
    ['Y', 'N'],
    ['x', ''],
    ['✓', ''],
    ['1', ''],
    ['WAHR', 'FALSCH'],
    ['1', '-1'],
    ['1', 'NaN'],
    ['checked', ''],
    ['1.00e+00', '0.00e+00'],
    ['１', '０'],
  ])('marked by %j and %j', async (yes, no) => {
    const content = `id,text,a,b\n1,t,${yes},${no}\n2,t,${yes},${yes}\n3,t,${no},${no}\n`;
    expect(await read(content)).toMatchObject({
      rows: THREE.map((labels) => ({ labels })),
      warnings: [expect.stringMatching(/"a", "b".*--labels/)],
    });
    expect(await read(content, { labels: 'a,b' })).toMatchObject({
      rows: THREE.map((labels) => ({ labels })),
      warnings: [],
    });
  });

  test.each([
    [
      'fields',
      [
        { a: 1, b: 0 },
        { a: 1, b: 1 },
        { a: 0, b: 0 },
      ],
    ],
    ['fields that are left out', [{ a: true }, { a: true, b: true }, {}]],
    ['an object', [{ labels: { a: true, b: false } }, { labels: { a: 1, b: 1 } }, { labels: { a: 'no', b: 'no' } }]],
    ["spaCy's cats", [{ cats: { a: 1, b: 0 } }, { cats: { a: 1, b: 1 } }, { cats: { a: 0, b: 0 } }]],
  ])('in JSON, as %s', async (_, rows) =>
    expect(await labelsOf(jsonLines(rows.map((row) => ({ text: 't', ...row }))))).toEqual(THREE),
  );

  test('beside numbers, they are named or have a prefix', async () => {
    const content = 'x,y,tag_a,tag_b\n0.5,1,1,0\n2,0,1,1\n';
    const rows = [
      { labels: ['tag_a'], features: { x: 0.5, y: 1 } },
      { labels: ['tag_a', 'tag_b'], features: { x: 2, y: 0 } },
    ];
    for (const options of [{}, { labels: 'tag_*' }]) expect((await read(content, options)).rows).toEqual(rows);
  });

  test('one column of 0 and 1 is two classes', async () =>
    expect(await labelsOf('text,label\nt,0\nt,1\n')).toEqual([['0'], ['1']]));

  test('a value that is no mark is refused', () =>
    expect(read('text,a,b\nt,1,0\nt,0,1\nt,maybe,1\n', { labels: 'a,b' })).rejects.toThrow(/line 4: "a".*"maybe"/));

  test.each([
    ['t,maybe,1', '"maybe"'],
    ['Total,12,12', '"12"'],
  ])('so is the last row %j, with or without the option', async (last, value) => {
    for (const options of [{}, { labels: 'a,b' }])
      await expect(read(`text,a,b\n${'t,1,0\nt,0,1\n'.repeat(12)}${last}\n`, options)).rejects.toThrow(
        new RegExp(`line 26: "a".*${value}`),
      );
  });

  test.each([
    [['[1, 0, 0]', '[1, 0, 1]']],
    [['[1. 0. 0.]', '[1. 0. 1.]']],
    [['[True, False, False]', '[True, False, True]']],
    [['1 0 0', '1 0 1']],
    [['1,0,0', '1,0,1']],
  ])('%j marks labels by position', async (cells) =>
    expect(await read(table('labels', cells))).toMatchObject({
      rows: [{ labels: ['0'] }, { labels: ['0', '2'] }],
      warnings: [expect.stringMatching(/position/)],
    }),
  );
});

describe.each(['tags', 'label'])('a list in a cell of %j', (name) => {
  test.each([
    ["['a']", "['a', 'b']", '[]'],
    ['["a"]', '["a","b"]', ''],
    ["[u'a']", "[u'a', u'b']", '[]'],
    ["['a']", "['a'\n 'b']", '[]'],
    ["array(['a'], dtype=object)", "array(['a', 'b'], dtype='<U1')", 'array([], dtype=object)'],
    ["[np.str_('a')]", "[np.str_('a'), np.str_('b')]", '[]'],
    ["('a',)", "('a', 'b')", '()'],
    ["{'a'}", "frozenset({'a', 'b'})", 'set()'],
    ['a', 'c("a", "b")', 'character(0)'],
    ['c(x = "a")', 'c(x = "a", `y z` = "b")', 'NULL'],
    ["Index(['a'], dtype='object')", "dict_keys(['a', 'b'])", 'dict_keys([])'],
    ['WrappedArray(a)', 'WrappedArray(a, b)', 'WrappedArray()'],
    ['{a}', '{a,"b",NULL}', '{}'],
    ['[a]', '[a, b]', '[]'],
    ['<a>', '<a> <b>', ''],
    ['a', 'a\nb', ''],
    ["[{'id': 1, 'name': 'a'}]", "[{'id': 1, 'name': 'a'}, {'id': 2, 'name': 'b'}]", '[]'],
  ])('%j, %j, %j', async (...cells) => expect(await labelsOf(table(name, cells))).toEqual(THREE));
});

test.each([
  [
    'brackets in a name',
    table('label', ['[draft]', '(other)', '<unk>', 'C (language)']),
    {},
    [['[draft]'], ['(other)'], ['<unk>'], ['C (language)']],
  ],
  [
    'names of several words',
    table('tags', ['red shirt', 'blue shirt', 'red hat', 'blue hat']),
    {},
    [['red shirt'], ['blue shirt'], ['red hat'], ['blue hat']],
  ],
  ['words that recombine', table('tags', ['a', 'b', 'a b']), {}, [['a'], ['b'], ['a', 'b']]],
  ['columns that pandas renamed', 'text,tags,tags.1\nt,a,b\n', {}, [['a', 'b']]],
  ['numbered columns', 'text,tag1,tag2\nt,a,b\nt,c,\n', {}, [['a', 'b'], ['c']]],
  ['a path in JSON', '{"text":"t","meta":{"tags":[{"id":7,"name":"a"}]}}', { labels: 'meta.tags.id' }, [['7']]],
  ['a missing list', table('tags', ["['a']", 'nan', 'None']), {}, [['a'], [], []]],
  ['fastText with semicolons', '__label__a;__label__b , text\n', {}, [['a', 'b']]],
  ['fastText with bars', '__label__a|__label__b text\n', {}, [['a', 'b']]],
  [
    "fastText's in a cell",
    table('label', ['__label__a', '__label__a, __label__b']),
    {},
    [['__label__a'], ['__label__a', '__label__b']],
  ],
  ['hashtags', table('tags', ['#a #b', 'issue #1']), {}, [['#a', '#b'], ['issue #1']]],
  [
    'full-width separators',
    table('tags', ['体育、新闻', 'a，b；c']),
    {},
    [
      ['体育', '新闻'],
      ['a', 'b', 'c'],
    ],
  ],
  ['fastText with a separator', '__label__a,b text\n', { labelSeparator: ',' }, [['a', 'b']]],
  ['folded', table('label', ['New  York', 'new york']), { foldLabels: true }, [['new york'], ['new york']]],
  [
    'addresses, with a stray quote',
    '"open\t<http://x/a>\nshut"\t<http://x/a> <http://x/b>\n',
    {},
    [['http://x/a'], ['http://x/a', 'http://x/b']],
  ],
])('labels: %s', async (_, content, options, expected) => expect(await labelsOf(content, options)).toEqual(expected));

test.each([table('tags', ["[('a', 0.9), ('b', 0.4)]"]), '{"text":"t","label":[[0,3,"PERSON"]]}'])(
  'scores and spans are no labels: %j',
  (content) => expect(read(content)).rejects.toThrow(/line \d: .* numbers beside a name/),
);

describe('before training', () => {
  async function warningsOf(cells) {
    const warnings = [];
    await readDataset(new Blob([table('label', cells)]), { onWarning: (message) => warnings.push(message) });
    return warnings;
  }
  const pairsOf = (words, separator) =>
    words.flatMap((first) => words.filter((word) => word !== first).map((second) => first + separator + second));

  test.each([' ', '|', ',', '; ', '/'])('lists with %j are noticed', async (separator) =>
    expect(await warningsOf(pairsOf([...'abcdefgh'], separator))).toEqual([
      expect.stringContaining(`\`labelSeparator\` "${separator[0]}"`),
    ]),
  );

  test('ids are noticed', async () =>
    expect(await warningsOf(Array.from({ length: 50 }, (_, row) => `T-${row}`))).toEqual([
      expect.stringMatching(/look like ids.*`labels`/),
    ]));

  test.each([
    ['Bread', 'bread'],
    ['New York', 'NEW YORK'],
    ['a b', 'a  b'],
    ['e mail', 'email'],
  ])('%j beside %j is noticed', async (...cells) =>
    expect(await warningsOf(cells)).toEqual([expect.stringMatching(/letter case or spacing.*foldLabels/)]),
  );

  test('a missing value is noticed', async () =>
    expect(await warningsOf(['a', 'NaN'])).toEqual([expect.stringMatching(/"NaN".*missing/)]));

  test('ordinary names are left in peace', async () =>
    expect(
      await warningsOf([
        'card arrival',
        'card lost',
        'lost pin',
        'Washington, D.C.',
        'TCP/IP',
        'c++',
        'card',
        'a & b',
        'news/sport',
        'news/arts',
      ]),
    ).toEqual([]));

  test.each([
    ['{"text":"a","kind":"b"}', /Looked for .*category.*"text", "kind"/],
    ['text,label\na,\n', /no row has a label in "label"/],
    ['text,kind\na,b\n', /"text", "kind".*Looked for/],
    [' 1:1 2:1\n', /Looked for numbers/],
    ['some words\n', /__label__/],
  ])('%j has no labels, and the error says what was sought', (content, message) =>
    expect(readDataset(new Blob([content]))).rejects.toThrow(message),
  );
});
