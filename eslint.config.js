import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Each folder may import only those before it.
const chain = ['kernels', 'runtime', 'lsh', 'weights', 'retrieval', 'data', 'classifier', 'node', 'cli'];
const above = (folder) => [...chain.slice(chain.indexOf(folder) + 1), 'tfjs'];
const forbidden = {
  ...Object.fromEntries(chain.map((folder) => [folder, above(folder)])),
  tfjs: above('retrieval').filter((folder) => folder !== 'tfjs'),
};
const runsInBrowsers = (folder) => !['data', 'node', 'cli'].includes(folder);

export default typescript.config(
  { ignores: ['dist', '.cache', '**/*.generated.ts'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }] },
  },
  {
    files: ['{src,bench,examples,scripts}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  Object.entries(forbidden).map(([folder, others]) => ({
    files: [`src/${folder}/**`],
    rules: {
      'no-restricted-imports': ['error', {
        patterns: [
          { regex: `^(\\.\\./)+(${others.join('|')})/`, message: 'Imports run one way: see docs/architecture.md.' },
          ...(runsInBrowsers(folder) ? [{ regex: '^node:', message: 'This folder also runs in browsers.' }] : []),
        ],
      }],
    },
  })),
);
