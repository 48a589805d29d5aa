import { afterEach, describe, expect, test, vi } from 'vitest';
import { Classifier, InputError } from 'lshnet';
import { digestOf, fit, sparseRows } from '../support.js';

const ROWS = sparseRows(120, 900);
const SAMPLED = { active: 30, epochs: 3 };

afterEach(() => vi.restoreAllMocks());

test.each([
  { sampler: 'lsh', active: 30 },
  { sampler: 'frequency', active: 30 },
  { sampler: 'uniform', active: 30 },
  { sampler: 'exact', active: 30 },
  { dense: true },
])('1, 2 and 3 threads give the same bytes (%o)', async (options) => {
  const digests = [];
  // The pause lets the workers start: a run this short would otherwise be over first.
  const checkpoint = () => {
    let paused;
    return { everySeconds: 0, save: () => (paused ??= new Promise((resolve) => setTimeout(resolve, 120))) };
  };
  for (const threads of [1, 2, 3])
    digests.push(digestOf(await fit(ROWS, { ...options, epochs: 2, threads, checkpoint: checkpoint() })));
  expect(new Set(digests).size).toBe(1);
});

test('another seed gives other weights', async () => {
  const [a, b] = await Promise.all([1, 2].map((seed) => fit(ROWS, { ...SAMPLED, seed })));
  expect(a.predict(ROWS[0])).not.toEqual(b.predict(ROWS[0]));
});

test('unshared memory, whose views die as it grows, gives the same bytes and answers', async () => {
  const rows = sparseRows(1500, 3000),
    options = { hidden: 128, epochs: 1, active: 40, onTrace() {} };
  const shared = await fit(rows, options),
    answers = [shared, shared.quantize()].map((each) => each.predictMany(rows.slice(0, 300)));
  vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
  const unshared = await fit(rows, options);
  expect(unshared.model.workspace.heap.shared).toBe(false);
  expect(digestOf(unshared)).toBe(digestOf(shared));
  expect(
    [Classifier.fromBytes(unshared.toBytes(), { threads: 1 }), unshared.quantize()].map((each) =>
      each.predictMany(rows.slice(0, 300)),
    ),
  ).toEqual(answers);
});

test.each([SAMPLED, { dense: true, epochs: 3 }])('tracing changes nothing (%o)', async (options) => {
  const records = [];
  expect(digestOf(await fit(ROWS, { ...options, onTrace: (record) => records.push(record) }))).toBe(
    digestOf(await fit(ROWS, options)),
  );
  expect(records.length).toBeGreaterThan(15);
  expect(records.at(-1).loss).toBeLessThan(records[0].loss);
  for (const { recall, massCaptured, epoch, bucketSkew } of records) {
    expect([recall, massCaptured, epoch / 3].every((share) => share >= 0 && share <= 1)).toBe(true);
    expect(bucketSkew === undefined).toBe(options.dense === true);
  }
});

/** Aborts at the first report that `isTime` accepts, and returns the last checkpoint. */
async function interrupted(options, isTime) {
  const controller = new AbortController();
  let saved;
  const checkpoint = {
    save(chunks) {
      saved = Buffer.concat(chunks);
    },
  };
  const onProgress = (progress) => isTime(progress) && controller.abort();
  await expect(fit(ROWS, { ...options, signal: controller.signal, checkpoint, onProgress })).rejects.toMatchObject({
    name: 'AbortError',
  });
  return saved;
}

describe('abort and resume', () => {
  test('a signal that is aborted already stops fit, with its reason', async () => {
    await expect(fit(ROWS, { signal: AbortSignal.abort(new Error('enough')) })).rejects.toThrow('enough');
  });

  test.each([SAMPLED, { active: 30 }, { dense: true }])(
    'a run broken within an epoch resumes to the same bytes, on other threads (%o)',
    async (options) => {
      // A clock that leaps makes every step report.
      let now = 0;
      const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 50));
      const resume = await interrupted(
        options,
        ({ epoch, rowsDone, rows }) => epoch === 2 && rowsDone > rows / 3 && rowsDone < rows,
      );
      clock.mockRestore();
      const epochs = [],
        resumed = await fit(ROWS, { ...options, resume, threads: 2, onProgress: ({ epoch }) => epochs.push(epoch) });
      expect(epochs[0]).toBe(2);
      expect(digestOf(resumed)).toBe(digestOf(await fit(ROWS, options)));
    },
  );

  test.each(['tune', 'refit'])(
    'a long run that is aborted in the %s phase loses none of its training',
    async (when) => {
      // Each of the three epochs takes 31 s, so the save that is due every minute comes after the second.
      let now = 0;
      vi.spyOn(performance, 'now').mockImplementation(() => now);
      const resume = await interrupted(SAMPLED, ({ phase, ended }) => {
        if (ended) now += 31_000;
        return phase === when;
      });
      const phases = [],
        resumed = await fit(ROWS, { ...SAMPLED, resume, onProgress: ({ phase }) => phases.push(phase) });
      expect(phases[0]).toBe('tune');
      expect(digestOf(resumed)).toBe(digestOf(await fit(ROWS, SAMPLED)));
    },
  );

  test('a checkpoint of another run, or a damaged one, is refused', async () => {
    const resume = await interrupted(SAMPLED, () => true);
    await expect(fit(ROWS, { ...SAMPLED, resume, seed: 2 })).rejects.toThrow(/differs in its seed: 1 then, 2 now/);
    await expect(fit(ROWS.slice(1), { ...SAMPLED, resume })).rejects.toThrow(/differs in its training data/);
    await expect(fit(ROWS, { ...SAMPLED, resume: resume.subarray(0, -100) })).rejects.toThrow(InputError);
  });

  test('a checkpoint that cannot be saved ends the run', async () => {
    await expect(
      fit(ROWS, { checkpoint: { everySeconds: 0, save: () => Promise.reject(new Error('disk full')) } }),
    ).rejects.toThrow('disk full');
  });
});
