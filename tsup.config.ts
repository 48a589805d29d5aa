import { defineConfig } from 'tsup';
import { predictionOnly } from './scripts/prediction-only.js';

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

// Splitting keeps one copy of each class, so `instanceof` holds across entries.
export default defineConfig([
  { entry: { ...library, cli: 'src/cli/main.ts' }, format: 'esm', splitting: true, target: 'es2022', plugins },
  // `import.meta.url` only goes to `createRequire`, which takes a path as well.
  {
    entry: library,
    format: 'cjs',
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
  },
]);
