import { expect, test } from 'vitest';
import { IdRecordReader } from '../../src/data/formats/json/json-id-records.js';

const reader = new IdRecordReader('features');
const many = Array.from({ length: 700 }, (_, at) => `"${(at * 7919) % 1009}":${at}`).join();

test.each([
  '{"features":{"20973":1,"0":2,"7":0},"labels":["a"]}',
  '{"labels": [1], "features": {"999999999": -1.5e-3, "3": 10}}',
  `{"features":{${many}}}`,
])('reads what JSON.parse does, in its order: %.60s', (source) => {
  const { features, ...rest } = JSON.parse(source);
  expect(reader.parse(source)).toEqual({ ...rest, features: { ids: Object.keys(features).map(Number), values: Object.values(features) } });
});

test.each([
  '{"features":{"1":1,"1":2}}',
  '{"features":{"01":1}}',
  '{"features":{"":1}}',
  '{"features":{"1":1,"price":2}}',
  '{"features":{"9007199254740993":1}}',
  '{"features":{"1":"2"}}',
  '{"features":{"1":null}}',
  '{"features":{"1":01}}',
  '{"features":{"1":1,}}',
  '{"features":{"1":1} "labels":[]}',
  '{"features":{}}',
  '{"features":[1]}',
  '{"old":{"features":{"1":1}},"features":{"2":1}}',
  '{"features":{"1":1},"features":{"2":1}}',
  '{"a\\"features":{"1":1}}',
  '{"text":"none"}',
])('leaves %s to JSON.parse', (source) => {
  expect(reader.parse(source)).toBeUndefined();
});
