import { fileURLToPath } from 'node:url';
import type { Plugin } from 'esbuild';

const source = (path: string): string => fileURLToPath(new URL(`../src/${path}`, import.meta.url));

/** Builds `lshnet/predict`: modules that also serve training give way to smaller ones. */
export const predictionOnly: Plugin = {
  name: 'prediction-only',
  setup(build) {
    build.onResolve({ filter: /\/kernels\/core\/index\.js$/ }, () => ({ path: source('kernels/predict/index.ts') }));
  },
};
