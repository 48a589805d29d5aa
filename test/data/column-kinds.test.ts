// Tables with categories, vectors and events.
import { describe, expect, test } from 'vitest';
import { jsonLineOf } from '../../src/data/writers/jsonl.js';
import type { Row } from '../../src/index.js';
import { readDataset, readRows, writeNpy } from '../../src/node/index.js';
import { scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();

async function read(name, lines, options = {}) {
  const [rows, warnings] = [[] as Row[], [] as string[]];
  scratch(name, `${lines.join('\n')}\n`);
  for await (const row of readRows(scratch(name), { onWarning: (text) => warnings.push(text), ...options }))
    rows.push(JSON.parse(jsonLineOf(row)));
  return { rows, warnings };
}

describe('a table of several kinds', () => {
  const objects = Array.from({ length: 30 }, (_, at) => ({
    id: at,
    day: `2024-03-${10 + (at % 20)}`,
    receipt: `R-${7919 * at}`,
    merchant: `shop number ${at}`,
    card: ['0754', '5770'][at % 2],
    vat: ['VR', 'VZ', 'VE'][at % 3],
    amount: 2.5 + at,
    category: `c${at % 5}`,
  }));
  const table = [Object.keys(objects[0]).join(), ...objects.map((object) => Object.values(object).join())];
  const second = { labels: ['c1'], text: 'shop number 1', features: { card: '5770', vat: 'VZ', amount: 3.5 } };

  test.each([
    ['rows.csv', table],
    ['rows.jsonl', objects.map((object) => JSON.stringify(object))],
  ])('is sorted without flags, and read so again: %s', async (name, lines) => {
    const { rows, warnings } = await read(name, lines);
    expect(rows[1]).toEqual(second);
    expect(warnings).toEqual([
      expect.stringContaining(
        'text: "merchant"; categories: "card", "vat"; numbers: "amount"; not used, as ids: "id", "receipt"; not used, as dates: "day"',
      ),
    ]);
    const { reading: like } = await readDataset(scratch(name));
    expect((await read('few.csv', [table[0], table[2]], { like })).rows).toEqual([second]);
    await expect(read('few.csv', ['merchant,amount,category', 'a,1,c1'], { like })).rejects.toThrow(
      /"card", "vat", which/,
    );
    const converted = rows.map((row) => JSON.stringify(row));
    expect((await read('converted.jsonl', converted)).rows).toEqual(rows);
    expect((await read('converted.jsonl', [converted[1]], { like })).rows).toEqual([second]);
  });

  test('takes the columns that flags name, and words among features as categories', async () => {
    const { rows } = await read('few.csv', table.slice(0, 3), { features: 'vat,amount', categories: 'card' });
    expect(rows[1]).toEqual({ ...second, text: undefined });
  });

  test('may have amounts with a currency sign, and codes as pandas writes them', async () => {
    const lines = [
      'card,amount,label',
      ...objects.map(({ amount }, at) => `${5770 + (at % 2)}.0,£${amount},l${at % 3}`),
    ];
    expect((await read('pounds.csv', lines)).rows[1].features).toEqual({ card: '5771', amount: 3.5 });
  });

  test('leaves out what gives the labels away beside a text, and needs no guessed extra later', async () => {
    const lines = [
      'text,label,name,channel',
      ...objects.map((_, at) => `t ${at},${at % 3},n${at % 3},${at % 2 ? 'web' : 'app'}`),
    ];
    expect((await read('extras.csv', lines)).rows[0]).toEqual({
      labels: ['0'],
      text: 't 0',
      features: { channel: 'app' },
    });
    const { reading: like } = await readDataset(scratch('extras.csv'));
    const { rows, warnings } = await read('plain.csv', ['text,label', 'hello,1'], { like });
    expect([rows, warnings]).toEqual([[{ labels: ['1'], text: 'hello' }], [expect.stringContaining('"channel"')]]);
  });
});

describe('vectors', () => {
  const first = { labels: ['x'], text: 'a', vector: [0.5, -2, 0] };

  test.each(['[0.5, -2, 0]', '[ 5.0e-01 -2.  0. ]', '{0.5,-2,0}', 'array([0.5, -2. , 0. ], dtype=float32)'])(
    'are read from the cell %s',
    async (cell) => expect((await read('cells.csv', ['text,e,label', `a,"${cell}",x`])).rows).toEqual([first]),
  );

  test('are read from JSON, and from a .npy file', async () => {
    expect((await read('lists.jsonl', ['{"text":"a","embedding":[0.5,-2,0],"label":"x"}'])).rows).toEqual([first]);
    writeNpy(scratch('one.npy'), first.vector, 3);
    const options = { vector: scratch('one.npy') };
    expect((await read('one.txt', ['__label__x a'], options)).rows).toEqual([first]);
    const { reading: like } = await readDataset(scratch('one.txt'), options);
    expect((await read('one.csv', ['text,label', 'a,x'], { like })).rows).toEqual([first]);
    await expect(read('three.csv', ['text,label', 'a,x', 'b,y', 'c,z'], options)).rejects.toThrow(
      /line 3: it has 3 rows, but .* has 1 vectors/,
    );
  });

  test.each([
    ['"[0.5, 1.5]"', /line 3: this row has a vector of 2 numbers, but those before it have a vector of 3/],
    ['', /line 3: this row has no vector/],
    ['[0.5 ... 1.5]', /line 3: .* cut short/],
    ['[0.5 nan 1.5]', /line 3: .* finite numbers, got "nan"/],
  ])('refuse the cell %s', async (cell, message) => {
    scratch('bad.csv', `text,e,label\na,[0.5 1 2],x\nb,${cell},y\n`);
    await expect(readDataset(scratch('bad.csv'), { vector: 'e' })).rejects.toThrow(message);
  });
});

describe('events', () => {
  const events = 'user,item,time';
  const withTimes = ([early, middle, late]) => [events, `u,c,${late}`, `v,b,${early}`, `u,a,${early}`, `u,b,${middle}`];

  test.each([
    [['2024-03-05', '2024-03-05T10:00:00+02:00', '2024-03-05 09:00']],
    [[1700000000, 1700000001000, 1700000002]],
    [['04/03/2024', '03/04/2024', '13/04/2024']],
    [['03/04/2024', '4/3/2024 11:00 AM', '04/13/2024 1:00 PM']],
    [['4 Mar 2024', '"April 3, 2024"', '03-Apr-2024 10:00']],
    [['04.03.2024', '03.04.2024', '05.04.2024']],
  ])('are put in order by the times %j', async (times) => {
    expect((await read('events.csv', withTimes(times), { events })).rows).toEqual([
      { labels: ['b'], history: ['a'] },
      { labels: ['c'], history: ['a', 'b'] },
    ]);
  });

  test.each([
    [['04/03/2024', '03/04/2024', '05/04/2024'], /line 2: no date shows whether "05\/04\/2024" .* ISO dates/],
    [['13/03/2024', '03/14/2024', '05/04/2024'], /line 5: .* another order/],
    [['2024-02-30', 1, 2], /line 3: "2024-02-30" is no time/],
  ])('refuse the times %j', (times, message) =>
    expect(read('events.csv', withTimes(times), { events })).rejects.toThrow(message),
  );

  test('give short rows to train on, and the whole history to test on', async () => {
    const lines = Array.from({ length: 100 }, (_, item) => JSON.stringify({ who: 7, what: item }));
    scratch('events.jsonl', `${lines.join('\n')}\n`);
    const { rows, laterEvents, reading: like } = await readDataset(scratch('events.jsonl'), { events: 'who,what' });
    expect(rows.featureIds.length).toBe(15 * 99 - (14 * 15) / 2);
    expect([laterEvents![0], laterEvents![98]]).toEqual([98, 0]);
    const history = Array.from({ length: 99 }, (_, item) => String(item));
    expect((await read('events.jsonl', lines, { like })).rows).toEqual([{ labels: ['99'], history }]);
  });
});
