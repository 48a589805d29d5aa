import { writeFileSync } from 'node:fs';
import { defineConfig, type Options } from 'tsup';
import { innerMembers } from './scripts/inner-members.js';
import { importedKernels, predictionOnly } from './scripts/prediction-only.js';
import { wasmBytes } from './src/kernels/module.js';
import { sharingByte, wasm } from './src/kernels/predict/wasm.generated.js';

const library = {
  index: 'src/index.ts',
  data: 'src/data/index.ts',
  lsh: 'src/lsh/index.ts',
  tfjs: 'src/tfjs/index.ts',
  onnx: 'src/onnx/index.ts',
  node: 'src/node/index.ts',
};

// In Node, tfjs is loaded through src/tfjs/peer.cjs, which says what to install when it is missing.
const plugins = [
  {
    name: 'tfjs-peer',
    renderChunk: (code: string) => ({
      code: code
        .replaceAll('from "@tensorflow/tfjs"', 'from "#tfjs"')
        .replaceAll("require('@tensorflow/tfjs')", "require('#tfjs')"),
    }),
  },
];

/** `lshnet/predict` under an edge runtime's export condition. Each has its own way to import a .wasm file. */
const forEdge = (condition: string, specifier: string): Options => ({
  entry: { [`predict.${condition}`]: 'src/predict/index.ts' },
  format: 'esm',
  target: 'es2022',
  esbuildPlugins: [predictionOnly, importedKernels(specifier)],
});

const shortened = innerMembers();

// Splitting keeps one copy of each class, so `instanceof` holds across entries.
export default defineConfig([
  { entry: { ...library, cli: 'src/cli/main.ts' }, format: 'esm', splitting: true, target: 'es2022', plugins },
  // `import.meta.url` only goes to `createRequire`, which takes a path as well.
  {
    entry: library,
    format: 'cjs',
    // These come only as ES modules, which Node 20 cannot require.
    noExternal: [/^hyparquet/, 'hysnappy', 'fzstd', 'saxen'],
    splitting: true,
    target: 'es2022',
    plugins,
    define: { 'import.meta.url': '__filename' },
  },
  {
    entry: { predict: 'src/predict/index.ts' },
    format: ['esm', 'cjs'],
    target: 'es2022',
    esbuildPlugins: [predictionOnly],
    // Pages download this one, and the short names save over a kilobyte.
    esbuildOptions: (options) => void (options.mangleProps = shortened),
    onSuccess: async () => writeFileSync('dist/predict.wasm', wasmBytes(wasm, sharingByte, false)),
  },
  forEdge('workerd', './predict.wasm'),
  forEdge('edge-light', './predict.wasm?module'),
]);
