import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';
import noCircles from './scripts/eslint-no-circles.js';

// Each folder may import only those before it, and a branch only those up to the one that it names.
const chain = [
  'kernels',
  'runtime',
  'lsh',
  'weights',
  'retrieval',
  'layers',
  'training',
  'network',
  'classifier',
  'node',
  'cli',
];
const branches = { data: 'weights', tfjs: 'layers', onnx: 'layers' };
const branchesOpenTo = { classifier: ['data'], node: ['data', 'onnx'], cli: ['data', 'onnx'] };
const forbiddenTo = (folder) => [
  ...chain.slice(chain.indexOf(branches[folder] ?? folder) + 1),
  ...Object.keys(branches).filter((branch) => branch !== folder && !branchesOpenTo[folder]?.includes(branch)),
];
const forbidden = Object.fromEntries(
  [...chain, ...Object.keys(branches)].map((folder) => [folder, forbiddenTo(folder)]),
);
const runsInBrowsers = (folder) => !['node', 'cli'].includes(folder);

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
  { files: ['src/**'], plugins: { own: { rules: { 'no-circles': noCircles } } }, rules: { 'own/no-circles': 'error' } },
  Object.entries(forbidden).map(([folder, others]) => ({
    files: [`src/${folder}/**`],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            { regex: `^(\\.\\./)+(${others.join('|')})/`, message: 'Imports run one way: see docs/architecture.md.' },
            ...(runsInBrowsers(folder) ? [{ regex: '^node:', message: 'This folder also runs in browsers.' }] : []),
          ],
        },
      ],
    },
  })),
);
