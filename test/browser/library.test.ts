import { createHash } from 'node:crypto';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Classifier } from 'lshnet';
import { serveFiles } from '../../examples/browser/server.js';
import { projectPath } from '../support/paths.js';
import { topicRows } from '../support/tasks.js';
import { BROWSERS } from './browsers.js';
import { open } from './chromium.js';

const ROWS = topicRows(100, 600);
const TEXTS = topicRows(100, 40, { seed: 2 }).map(({ text }) => text);
const OPTIONS = { hidden: 32, active: 30, epochs: 2, threads: 2, text: { wordNgrams: 1, charNgrams: null } };
/** The smallest module that needs SIMD: a function that takes a v128. */
const SIMD_MODULE = [0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 1, 123, 0];

const bundle = (entry) =>
  buildSync({ entryPoints: [projectPath(entry)], bundle: true, format: 'esm', write: false, metafile: true });

test.each(['src/index.ts', 'src/lsh/index.ts'])(
  '%s bundles for the browser into one file, with no settings',
  (entry) => {
    const { outputFiles, warnings, metafile } = bundle(entry);
    expect([outputFiles.length, warnings, Object.values(metafile.outputs)[0].imports]).toEqual([1, [], []]);
  },
);

// A string, since the test runner would rewrite the `import` of a function.
const LOAD = "import('./lshnet.js').then((module) => { globalThis.lshnet = module; })";

async function trainAndPredict({ rows, texts, options }) {
  const { Classifier } = globalThis.lshnet;
  const trained = await Classifier.fit(rows, {
    ...options,
    checkpoint: { everySeconds: 0, save: () => new Promise((done) => setTimeout(done, 150)) },
  });
  const loaded = Classifier.fromBytes(await (await fetch('model')).arrayBuffer(), { threads: 2 });
  const { simd, threads } = trained.model.workspace,
    digest = new Uint8Array(await crypto.subtle.digest('SHA-256', trained.toBytes()));
  const best = (classifier) => classifier.predictMany(texts, { top: 1 }).map(([{ label }]) => label);
  return {
    simd,
    threads,
    digest: [...digest],
    trained: best(trained),
    loaded: best(loaded),
    quantized: best(loaded.quantize()),
  };
}

/** Keeps the page from claiming chunks of a batch, until a deadline. True if its workers did them before that. */
async function workersAnswerAlone(texts) {
  const classifier = globalThis.lshnet.Classifier.fromBytes(await (await fetch('model')).arrayBuffer(), { threads: 2 });
  const expected = JSON.stringify(classifier.predictMany(texts)),
    { compareExchange } = Atomics;
  // A worker starts only while the page is idle.
  for (let attempt = 0; attempt < 40; attempt++) {
    await new Promise((done) => setTimeout(done, 100));
    const deadline = performance.now() + 1000;
    Atomics.compareExchange = (...args) => (performance.now() < deadline ? NaN : compareExchange(...args));
    const answers = JSON.stringify(classifier.predictMany(texts));
    if (performance.now() < deadline) return answers === expected;
  }
  return false;
}

describe.each(BROWSERS)('in $name', ({ name, launch }) => {
  let browser, site, inNode, firstDigest;

  beforeAll(async () => {
    const classifier = await Classifier.fit(ROWS, OPTIONS),
      labels = classifier.predictMany(TEXTS, { top: 1 }).map(([{ label }]) => label);
    inNode = {
      digest: [...createHash('sha256').update(classifier.toBytes()).digest()],
      trained: labels,
      loaded: labels,
      quantized: labels,
    };
    const html = Buffer.from('<!doctype html><link rel="icon" href="model">');
    site = new Map([
      ['index.html', html],
      ['lshnet.js', bundle('src/index.ts').outputFiles[0].contents],
      ['model', classifier.toBytes()],
    ]);
    browser = await launch();
  });
  afterAll(() => browser?.close());

  async function visit(serving, where = browser) {
    const server = await serveFiles(site, serving),
      opened = await open(where, server.url),
      workers = [];
    onTestFinished(() => opened.page.close().finally(server.close));
    opened.page.on('worker', (worker) => workers.push(worker));
    await opened.page.evaluate(LOAD);
    const result = await opened.page.evaluate(trainAndPredict, { rows: ROWS, texts: TEXTS, options: OPTIONS });
    const fetched = new Set(
      opened.requests.filter((url) => !url.startsWith('blob:')).map((url) => url.replace(server.url, '/')),
    );
    expect([...fetched].sort()).toEqual(['/', '/lshnet.js', '/model']);
    // Firefox's pow, hypot, sin and cos differ from V8's in the last bit, so its bytes are held to its own first run's.
    if (name === 'Firefox') inNode.digest = firstDigest ??= result.digest;
    return { ...opened, result, workers };
  }

  test("an isolated page trains on threads, to Node's answers, and in Chromium to its bytes", async () => {
    const { page, result, faults, workers } = await visit({ isolated: true });
    expect([result, faults]).toEqual([{ ...inNode, simd: true, threads: 2 }, []]);
    expect(workers.length).toBeGreaterThan(0);
    expect(await page.evaluate(workersAnswerAlone, TEXTS)).toBe(true);
  });

  test('any other page trains on one thread, to the same bytes', async () => {
    const { result, faults, workers } = await visit({ isolated: false });
    expect([result, faults, workers]).toEqual([{ ...inNode, simd: true, threads: 1 }, [], []]);
  });

  test('a policy that bars workers leaves the work to the page', async () => {
    const { result } = await visit({ policy: "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'" });
    expect(result).toMatchObject(inNode);
  });

  test('a policy that bars WebAssembly gets the same answers from the twins', async () => {
    const { result } = await visit({ policy: "default-src 'self'" });
    expect(result).toEqual({ ...inNode, digest: expect.anything(), simd: false, threads: 1 });
  });

  test('an engine without SIMD gives the same answers on the twins', async ({ skip }) => {
    skip(name !== 'Chromium', 'only Chromium has a switch for SIMD');
    const old = await launch(['--js-flags=--no-enable-sse4-1 --no-enable-ssse3 --no-enable-avx']);
    try {
      const { page, result, faults } = await visit({ isolated: true }, old);
      skip(
        await page.evaluate((bytes) => WebAssembly.validate(Uint8Array.from(bytes)), SIMD_MODULE),
        'this Chromium cannot turn SIMD off',
      );
      expect([result, faults]).toEqual([{ ...inNode, digest: expect.anything(), simd: false, threads: 1 }, []]);
    } finally {
      await old.close();
    }
  });
});
