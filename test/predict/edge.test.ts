// The built `lshnet/predict` in edge runtimes. It needs `npm run build`.
import { readFileSync } from 'node:fs';
import { createContext, runInContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { Classifier } from 'lshnet';
import { expect, test, vi } from 'vitest';
import { NEWEST_DATE, withWorker } from '../../bench/harness/workerd.js';
import { projectPath } from '../support/paths.js';

const entry = projectPath('examples/worker/worker.ts');
const fixture = (name) => projectPath(`test/fixtures/models/${name}`);
const cases = JSON.parse(readFileSync(fixture('answers-v2.json'), 'utf8'));
const textOf = (name) => cases[name].map(({ query }) => query.text ?? query).find(Boolean);
/** Engines differ in the last bit of `Math.exp`. */
const inNode = (name, options?) =>
  Classifier.fromBytes(readFileSync(fixture(name)), options)
    .predict(textOf(name), { top: 3 })
    .map((answer) => ({
      ...answer,
      score: expect.closeTo(answer.score, 12),
      probability: expect.closeTo(answer.probability, 12),
    }));
const ask = async (url, name) => (await fetch(`${url}/?${new URLSearchParams({ text: textOf(name) })}`)).json();

test.each([
  ['2024-09-23', false, 'text-v2.model'],
  ['2024-09-23', true, 'packed-v2.model'],
  ['2025-06-01', true, 'named-v2.model'],
  [NEWEST_DATE, false, 'packed-v2.model'],
  [NEWEST_DATE, true, 'text-v2.model'],
])("workerd at %s, nodejs_compat %s, runs the WASM kernels and gives Node's answers", (date, nodejsCompat, name) =>
  withWorker({ entry, model: fixture(name), date, nodejsCompat }, async (url, log) => {
    expect(await ask(url, name)).toEqual({ kernels: 'wasm', labels: inNode(name) });
    expect(log()).not.toContain('JavaScript kernels');
  }),
);

test('without the export condition, workerd runs the JavaScript kernels, and says so', () => {
  const name = 'text-v2.model';
  const settings = { entry, model: fixture(name), date: '2024-09-23', nodejsCompat: true, conditions: [] };
  return withWorker(settings, async (url, log) => {
    expect(await ask(url, name)).toEqual({ kernels: 'javascript', labels: inNode(name, { simd: false }) });
    await vi.waitFor(() => expect(log()).toContain('JavaScript kernels'));
  });
});

/** The limits of Next.js's Edge runtime: no compiling, and a `process` whose functions throw. */
function inEdgeRuntime(conditions, name) {
  const { outputFiles } = buildSync({
    stdin: { contents: "export * from 'lshnet/predict'", resolveDir: projectPath() },
    bundle: true,
    write: false,
    format: 'cjs',
    conditions,
    external: ['*.wasm?module'],
    tsconfigRaw: {},
  });
  const unsupported = () => expect.fail('a Node.js API is used');
  const globals = {
    EdgeRuntime: 'edge-runtime',
    process: { env: {}, getBuiltinModule: unsupported, memoryUsage: unsupported },
    console: { warn: vi.fn() },
    TextEncoder,
    TextDecoder,
    module: {},
    require: () => new WebAssembly.Module(readFileSync(projectPath('dist/predict.wasm'))),
  };
  runInContext(outputFiles[0].text, createContext(globals, { codeGeneration: { strings: false, wasm: false } }));
  const [first, second] = [1, 2].map(() => globals.module.exports.Classifier.fromBytes(readFileSync(fixture(name))));
  first.dispose();
  const labels = second.predict(textOf(name), { top: 3 });
  return { kernels: second.kernels, labels, warnings: globals.console.warn.mock.calls.length };
}

test('under edge-light the WASM kernels run, and a fall back warns once', () => {
  const name = 'packed-v2.model';
  expect(inEdgeRuntime(['edge-light'], name)).toEqual({ kernels: 'wasm', labels: inNode(name), warnings: 0 });
  expect(inEdgeRuntime([], name)).toMatchObject({ kernels: 'javascript', warnings: 1 });
});
