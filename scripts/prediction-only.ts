import { fileURLToPath } from 'node:url';
import type { Plugin } from 'esbuild';

const source = (path: string): string => fileURLToPath(new URL(`../src/${path}`, import.meta.url));

/** Builds `lshnet/predict`: one module of only the kernels that prediction runs takes the place of two. */
export const predictionOnly: Plugin = {
  name: 'prediction-only',
  setup(build) {
    build.onResolve({ filter: /\/kernels\/(core|words)\/index\.js$/ }, () => ({
      path: source('kernels/predict/index.ts'),
    }));
  },
};

/** For edge runtimes, which compile no WebAssembly from bytes: the kernels are imported from `specifier`. */
export const importedKernels = (specifier: string): Plugin => ({
  name: 'imported-kernels',
  setup(build) {
    build.onLoad({ filter: /wasm\.generated\.ts$/ }, () => ({
      contents: `export { default as wasm } from '${specifier}'; export const sharingByte = 0;`,
    }));
    build.onResolve({ filter: /\.wasm(\?module)?$/ }, ({ path }) => ({ path, external: true }));
  },
});
