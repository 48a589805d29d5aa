import { defineConfig } from 'tsup';

const library = {
  index: 'src/index.ts',
  lsh: 'src/lsh/index.ts',
  tfjs: 'src/tfjs/index.ts',
  node: 'src/node/index.ts',
};

// Splitting keeps one copy of each class, so `instanceof` holds across entries.
export default defineConfig([
  { entry: { ...library, cli: 'src/cli/main.ts' }, format: 'esm', splitting: true, target: 'es2022', dts: { entry: library } },
  { entry: library, format: 'cjs', splitting: true, target: 'es2022', dts: true },
]);
