import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { projectPath } from '../harness/cache.js';
import { figure } from '../harness/format.js';
import { atMost, type Suite } from '../harness/suite.js';

const PREDICTING = `
  import { Classifier } from 'lshnet/predict';
  const classifier = Classifier.fromBytes(await (await fetch('model')).arrayBuffer());
  console.log(classifier.predict(location.hash));
`;

const OTHERS = {
  'the same from `lshnet`, whose `Classifier` also trains': PREDICTING.replace('lshnet/predict', 'lshnet'),
  'all of `lshnet`': "export * from 'lshnet';",
  '`LshLayer` alone': "export { LshLayer } from 'lshnet';",
  'all of `lshnet/lsh`': "export * from 'lshnet/lsh';",
  '`LshIndex` and `minHash` alone': "export { LshIndex, minHash } from 'lshnet/lsh';",
};

const kilobytes = (bytes: number): string => `${figure(bytes / 1000)} kB`;

async function sizesOf(contents: string): Promise<[minified: number, gzipped: number]> {
  // With no tsconfig, `lshnet` resolves through the package's exports to dist/, as it does for its users.
  const {
    outputFiles: [bundle],
  } = await build({
    stdin: { contents, resolveDir: projectPath() },
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    write: false,
    // Outside node_modules, esbuild warns of each chunk that it shakes out.
    logLevel: 'error',
  });
  return [bundle.contents.length, gzipSync(bundle.contents).length];
}

export default {
  title: 'Browser bundles',
  order: 45,
  async run() {
    const programs = Object.entries({ 'load a model and predict': PREDICTING, ...OTHERS });
    const sizes = await Promise.all(programs.map(([, contents]) => sizesOf(contents)));
    return {
      method:
        'The built package, bundled and minified by esbuild for the browser, then gzipped at the default level. ' +
        'Each bundle is one file, which holds its WASM, the plain twins and the program of its threads.',
      targets: [
        atMost('a bundle that loads a model and predicts, WASM included, gzipped', sizes[0][1], 60_000, kilobytes),
      ],
      tables: [
        {
          columns: ['bundle', 'minified', 'gzipped'],
          rows: programs.map(([name], row) => [name, ...sizes[row].map(kilobytes)]),
        },
      ],
    };
  },
} satisfies Suite;
