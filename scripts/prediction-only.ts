import { fileURLToPath } from 'node:url';
import type { Plugin } from 'esbuild';
import { withoutUnusedMethods } from './unused-methods.js';

const source = (path: string): string => fileURLToPath(new URL(`../src/${path}`, import.meta.url));

/** Builds `lshnet/predict`: modules that also serve training give way to smaller ones. */
export const predictionOnly: Plugin = {
  name: 'prediction-only',
  setup(build) {
    build.onResolve({ filter: /\/kernels\/(core|lsh|words)\/index\.js$/ }, () => ({
      path: source('kernels/predict/index.ts'),
    }));
  },
};

const PUBLIC_METHODS = ['fromBytes', 'fromBlob', 'labels', 'decisionThreshold', 'predict', 'predictMany', 'dispose'];

/** Takes the methods that train and save out of that bundle. */
export const withoutTraining = (code: string): string => withoutUnusedMethods(code, PUBLIC_METHODS, ['step', 'write']);
