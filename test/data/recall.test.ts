// A file is read as the model's training file was.
import { expect, test } from 'vitest';
import { readDataset } from 'lshnet/data';
import { read } from '../support/read.js';

const TRAINING = {
  heading: ['id,heading,text,kind,label\n1,h,t,a/b,z\n', { text: 'heading', labels: 'kind', labelSeparator: '/' }],
  joined: ['title,body,tags\nh,b,a\n', {}],
  priced: ['text,price,label\nh,2,a\n', { features: 'price' }],
  numbers: ['x;y;w;label\n1,5;2;1;a\n', { weights: 'w' }],
  marks: ['text,a,b\nh,1,0\ni,0,1\n', {}],
  bare: ['a,h\nb,i\n', { header: false, labels: '1', text: '2' }],
  bareNumbers: ['a,1,2\nb,3,4\n', { header: false, labels: '1' }],
  russian: [Buffer.from('text,label\n\xe4\xe0,a\n', 'latin1'), { encoding: 'windows-1251' }],
  folded: ['text,label\nh,A\n', { foldLabels: true }],
  basket: ['{"features":["1"],"label":"a"}\n{"features":["2","3"],"label":"b"}', {}],
};

async function readAfter(training, command, content, options = {}) {
  const [bytes, trainingOptions] = TRAINING[training];
  const { reading, input, labelNames } = await readDataset(new Blob([bytes]), trainingOptions);
  const purpose = {
    input,
    needsLabels: command === 'test',
    predicting: command === 'predict',
    knowsLabel: (name) => labelNames.includes(name),
  };
  return (await read(content, { like: JSON.parse(JSON.stringify(reading)), purpose, ...options })).rows;
}
const text = (text, ...labels) => ({ labels, text });

test.each([
  ['heading', 'test', 'label,kind,text,Heading\nz,a/c,t,h\n', [text('h', 'a', 'c')]],
  ['heading', 'test', '{"heading":"h","text":"t","kind":"a/c"}', [text('h', 'a', 'c')]],
  ['heading', 'test', '{"labels":["a/c"],"text":"h"}', [text('h', 'a/c')]],
  ['heading', 'test', '__label__a/c h', [text('h', 'a/c')]],
  ['heading', 'predict', 'id,heading\n1,h\n', [text('h')]],
  ['heading', 'predict', 'red, round\nblue, flat\n', [text('red, round'), text('blue, flat')]],
  ['numbers', 'test', 'y;extra;x;label\n1.250;9;3;a\n', [{ labels: ['a'], features: { x: 3, y: 1250 } }]],
  ['marks', 'test', 'text,a,b\nh,0,0\ni,0,1\n', [text('h'), text('i', 'b')]],
  ['bare', 'test', 'b,h\na,i\n', [text('h', 'b'), text('i', 'a')]],
  ['bare', 'test', 'text,label\nh,b\n', [text('h', 'b')]],
  ['bare', 'predict', 'b,h\na,i\n', [text('h'), text('i')]],
  ['bare', 'predict', 'red, round\nblue, flat\n', [text('red, round'), text('blue, flat')]],
  ['bareNumbers', 'predict', '5,6\n', [{ labels: [], features: { 2: 5, 3: 6 } }]],
  ['russian', 'predict', Buffer.from('\xe4\xe0\n', 'latin1'), [text('да')]],
  ['russian', 'predict', 'да\n', [text('да')]],
  ['folded', 'test', '__label__B h', [text('h', 'b')]],
  ['basket', 'predict', '{"features":["7"]}', [{ labels: [], features: { 7: 1 } }]],
])('after %s, %s reads %j', async (training, command, content, rows) =>
  expect(await readAfter(training, command, content)).toEqual(rows),
);

test.each([
  ['heading', 'test', 'text,kind\nt,a\n', /trained on "heading"/],
  ['heading', 'test', 'heading,label\nh,z\n', /labels came from "kind"/],
  ['heading', 'predict', 'id,other\n1,t\n', /trained on "heading"/],
  ['joined', 'predict', 'id,title\n1,h\n', /trained on "body"/],
  ['joined', 'predict', '{"title":"h"}', /trained on "body"/],
  ['priced', 'predict', 'id,text\n1,h\n', /trained on "price"/],
  ['numbers', 'predict', 'x,z\n1,2\n', /trained on "y"/],
  ['marks', 'test', 'text,a\nh,1\n', /labels came from "b"/],
])('after %s, %s refuses %j', (training, command, content, message) =>
  expect(readAfter(training, command, content)).rejects.toThrow(message),
);

test('an option overrides what the model remembers', async () =>
  expect(await readAfter('heading', 'test', 'text,kind\nt,a/c\n', { text: 'text', labelSeparator: 'none' })).toEqual([
    text('t', 'a/c'),
  ]));
