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
// Within these folders too, each room may import only those before it.
const rooms = {
  classifier: ['features', 'links', 'model', 'evaluation', 'fitting', 'quantizing', 'combining', 'classifier.js'],
  retrieval: ['tables', 'ranking', 'pretrained'],
};
const runsInBrowsers = (folder) => !['node', 'cli'].includes(folder);

/** The rule for the files under `path`, which lies in `folder`. */
const importRule = (path, folder, laterRooms = []) => ({
  files: [`src/${path}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${[...forbiddenTo(folder), ...laterRooms].join('|')})(/|$)`,
            message: 'Imports run one way: see docs/architecture.md.',
          },
          ...(runsInBrowsers(folder) ? [{ regex: '^node:', message: 'This folder also runs in browsers.' }] : []),
        ],
      },
    ],
  },
});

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
  [...chain, ...Object.keys(branches)].map((folder) => importRule(folder, folder)),
  Object.entries(rooms).flatMap(([folder, order]) =>
    order.map((room, place) => importRule(`${folder}/${room}`, folder, order.slice(place + 1))),
  ),
);
