import { readLabelNames } from 'lshnet/node';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
const read = async (text, options?) => Object.fromEntries(await readLabelNames(scratch('names', text), options));
const NAMES = { p1: ['Bread, white', 'loaf', 'bun'], p2: ['"Weird" tools'] };

test.each([
  'label\tname\np1\tBread, white\tloaf\tbun\np2\t"Weird" tools\n',
  'p1\tBread, white\tloaf\tbun\n\np2\t"""Weird"" tools"',
  '\ufeffLabel,Name,Synonyms\r\np1,"Bread, white",loaf|bun\r\np2,"""Weird"" tools",\r\n',
  'sep=;\nSubjects of 2024;;\nID;Label;Other\np1;Bread, white;loaf;bun\np2;"""Weird"" tools"\n;;\n',
  ',name,label,alias\n0,"Bread, white",p1,loaf\n1,"""Weird"" tools",p2\n2,"Bread, white",p1,bun\n',
  'synonyms,label,name\nloaf|bun,p1,"Bread, white"\n,p2,"""Weird"" tools"\n',
  '"p1"\t"Bread, white"\t"loaf"\t"bun"\np2\t"Weird" tools\n',
  '__label__p1|Bread, white|loaf|bun\n__label__p2|"""Weird"" tools"\n',
  '{"label":"p1","name":"Bread, white","synonyms":["loaf","bun"]}\n{"label":"p2","name":"\\"Weird\\" tools"}\n',
  JSON.stringify(NAMES, null, 2),
  JSON.stringify(Object.entries(NAMES).map((row) => row.flat())),
])('reads %j', async (text) => {
  expect(await read(text)).toEqual(NAMES);
});

test.each([
  ['label,name\na,x\nb,y\na,z\n', /line 4: the label "a" has two names, "x" and "z"/],
  ['a,x\n,y\n', /line 2: the name "y" has no label/],
  ['a,"x\nb,y\nc,z\n', /line 1: a quote opens/],
  ['a,x\nb,"y\nc,z"\n', /line 2: a quote opens/],
  ['{"label":"a","name":"x"}\n{"label":\n', /line 2: this is not JSON/],
  ['a\nb\n', /no names/],
  ['', /no names/],
])('refuses %j', async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});

test('warns once of labels without a name', async () => {
  const warnings: string[] = [];
  expect(await read('a,x\nb,\nc\n', { onWarning: (message) => warnings.push(message) })).toEqual({ a: ['x'] });
  expect(warnings).toEqual([expect.stringMatching(/line 2: "b" has no name, and is left out, as are 1 more/)]);
});
