// Runs a kernel and its twin on the same seeded arguments, and holds them to the same results.
import { expect } from 'vitest';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { Random } from '../../src/runtime/random.js';

const GUARD_BYTES = 64;
const JUNK = 0xa5;
const SEEDS = 24;

const workspaces = new Map();

function workspaceFor(simd, high) {
  const key = `${simd} ${high}`;
  if (!workspaces.has(key)) {
    const workspace = createCoreWorkspace({ simd });
    expect(workspace.simd).toBe(simd);
    // Untouched pages cost nothing. Past 2 GiB, a signed shift or comparison of an address goes wrong.
    if (high) workspace.heap.take(2 ** 31);
    workspaces.set(key, workspace);
  }
  return workspaces.get(key);
}

export const floats = (random, length, scale = 1) => Float32Array.from({ length }, () => scale * random.gaussian());
export const positives = (random, length) => Float32Array.from({ length }, () => 0.1 + random.uniform());
export const words = (random, length, bound = 2 ** 32) => Uint32Array.from({ length }, () => random.below(bound));
export const oneOf = (random, choices) => choices[random.below(choices.length)];
export const distinct = (random, length, bound) =>
  random.shuffle(Uint32Array.from({ length: bound }, (_, id) => id)).slice(0, length);
export const junk = (length) => new Float32Array(length).fill(-77);

/** Packs a list of ids for each row, with room for `extra` more after each. */
export function listsOf(rows, draw, extra = 0) {
  const spans = [],
    ids = [],
    values = [];
  for (const row of rows) {
    spans.push(ids.length, row.length);
    ids.push(...row, ...new Array(extra).fill(0));
    values.push(...Array.from(row, draw), ...new Array(extra).fill(0));
  }
  return { spans: Uint32Array.from(spans), ids: Uint32Array.from(ids), values: Float32Array.from(values) };
}

/** Lists of `least` to `most` different ids. Where `least` is 0, the first is empty. */
export function randomLists(
  random,
  rows,
  bound,
  { least = 0, most = 11, extra = 0, draw = () => random.gaussian() } = {},
) {
  const lengthOf = (row) => (row === 0 ? least : least + random.below(most - least + 1));
  return listsOf(
    Array.from({ length: rows }, (_, row) => distinct(random, lengthOf(row), bound)),
    draw,
    extra,
  );
}

/**
 * Runs a job with junk in its scratch and a guard after every array, and returns the arrays.
 * A job with `fields` passes those of its `args` as a record, before the others.
 */
export function runKernel(
  name,
  { count, scratch = 0, args, fields },
  { simd = true, high = false, grain = count } = {},
) {
  const workspace = workspaceFor(simd, high);
  const { heap, kernels } = workspace;
  const place = (array) => {
    const block = heap.allocate(Uint8Array, array.byteLength + GUARD_BYTES);
    block.view.fill(JUNK).set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
    return block;
  };
  const arrays = Object.entries({ ...args, scratch: new Uint8Array(Math.ceil(scratch / 64) * 64).fill(JUNK) }).filter(
    ([, value]) => ArrayBuffer.isView(value),
  );
  const blocks = Object.fromEntries(arrays.map(([key, array]) => [key, place(array)]));
  const named = Object.fromEntries(Object.entries(args).map(([key, value]) => [key, blocks[key]?.pointer ?? value]));
  const others = Object.entries(named).flatMap(([key, value]) => (fields?.includes(key) ? [] : [value]));
  const values = fields ? [workspace.record(fields, named), ...others] : others;
  for (let begin = 0; begin < count; begin += grain)
    kernels[name](begin, Math.min(count, begin + grain), blocks.scratch.pointer, ...values);
  const results = {};
  for (const [key, array] of arrays) {
    const { view } = blocks[key];
    if (view.subarray(array.byteLength).some((byte) => byte !== JUNK))
      throw new Error(`${name} wrote past the end of ${key}`);
    if (key !== 'scratch') results[key] = new array.constructor(view.slice(0, array.byteLength).buffer);
    blocks[key].free();
  }
  return results;
}

/** What lies in a list's spare room means nothing. */
function withoutSpareRoom(results) {
  const { spans, ids, values } = results;
  if (!spans) return results;
  const used = new Uint8Array(ids.length);
  for (let at = 0; at < spans.length; at += 2) used.fill(1, spans[at], spans[at] + spans[at + 1]);
  return {
    ...results,
    ids: ids.filter((_, at) => used[at]),
    ...(values && { values: values.filter((_, at) => used[at]) }),
  };
}

function expectNear(actual, expected, tolerance, context) {
  for (const [key, wanted] of Object.entries(expected)) {
    const got = actual[key],
      slack = wanted instanceof Float32Array ? tolerance : 0;
    const at = wanted.findIndex(
      (value, index) =>
        !Object.is(got[index], value) && !(Math.abs(got[index] - value) <= slack * (1 + Math.abs(value))),
    );
    if (got.length !== wanted.length) expect.fail(`${context}: ${key} has ${got.length} entries, not ${wanted.length}`);
    if (at >= 0) expect.fail(`${context}: ${key}[${at}] is ${got[at]}, not ${wanted[at]}`);
  }
}

/** The kernel is near its twin; and neither how the range is cut nor where the arrays lie changes a bit of either. */
export function expectTwinsToAgree(name, jobOf, { tolerance = 2e-5, tidy = (results) => results } = {}) {
  let changed = false;
  for (let seed = 0; seed < SEEDS; seed++) {
    const job = jobOf(new Random(seed));
    const run = (options) => tidy(withoutSpareRoom(runKernel(name, job, options)), job.args);
    const fast = run({}),
      plain = run({ simd: false }),
      untouched = tidy(withoutSpareRoom(runKernel(name, { ...job, count: 0 })), job.args);
    expectNear(fast, plain, tolerance, `seed ${seed}, against the twin`);
    expectNear(run({ high: true, grain: job.grain ?? 1 + (seed % 5) }), fast, 0, `seed ${seed}, in pieces past 2 GiB`);
    expectNear(run({ simd: false, high: true, grain: 2 }), plain, 0, `seed ${seed}, the twin in pieces past 2 GiB`);
    changed ||= Object.keys(fast).some((key) => fast[key].some((value, at) => value !== untouched[key][at]));
  }
  expect(changed, `${name} changed nothing`).toBe(true);
}
