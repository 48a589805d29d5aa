// Files of model formats 2 and 3. test/release/files.test.ts has those of version 1.
import { readFileSync } from 'node:fs';
import { Classifier } from 'lshnet';
import { describe, expect, test } from 'vitest';
import { checkpointRun } from '../../fixtures/models/runs.js';
import { projectPath } from '../../support/paths.js';

const bytesOf = (name) => readFileSync(projectPath(`test/fixtures/models/${name}`));
const VERSIONS = ['v2', 'v3'];
const answers = Object.assign(
  {},
  ...VERSIONS.map((version) => JSON.parse(bytesOf(`answers-${version}.json`).toString())),
);

describe.each(Object.keys(answers))('%s', (name) => {
  const bytes = bytesOf(name);

  test.each([true, false])('gives its answers, and is saved as it was (simd %s)', (simd) => {
    const classifier = Classifier.fromBytes(bytes, { threads: 1, simd });
    for (const { query, best } of answers[name]) {
      const near = best.map((each) => ({
        ...each,
        score: expect.closeTo(each.score, 3),
        probability: expect.closeTo(each.probability, 3),
      }));
      expect(classifier.predict(query, { top: 2 })).toEqual(near);
    }
    expect(bytes.equals(classifier.toBytes())).toBe(true);
  });

  test('is refused if it is cut off, or if any one array is damaged', () => {
    expect(() => Classifier.fromBytes(bytes.subarray(0, -1))).toThrow(/cut off/);
    const start = 8 + bytes.readUInt32LE(0);
    const { __metadata__, ...arrays } = JSON.parse(bytes.subarray(8, start).toString());
    expect(name).toContain(`-v${__metadata__.version}.`);
    for (const [
      array,
      {
        data_offsets: [first, end],
      },
    ] of Object.entries(arrays)) {
      if (first === end) continue;
      const at = start + Math.floor((first + end) / 2);
      expect(() =>
        Classifier.fromBytes(Uint8Array.from(bytes).fill(bytes[at] ^ 1, at, at + 1), { threads: 1 }),
      ).toThrow(`"${array}" fails its checksum`);
    }
  });
});

test.each(VERSIONS)('a checkpoint of %s resumes', async (version) => {
  const epochs = [];
  const onProgress = ({ phase, ended }) => phase === 'train' && ended && epochs.push(ended.epoch);
  const classifier = await Classifier.fit(checkpointRun.rows, {
    ...checkpointRun.options,
    resume: bytesOf(`${version}.checkpoint`),
    onProgress,
  });
  expect(epochs).toEqual([4, 5, 6]);
  expect(checkpointRun.queries.map((query) => classifier.predict(query)[0].label)).toEqual(['t3', 't9']);
});
