// Records what a release promises: npx tsx test/release/record.ts BUILT_CHECKOUT COMMIT
// The files go to test/fixtures/release/COMMIT. Never record over them from a later commit.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Declarations } from './declarations.js';
import { listCommandLine } from './help.js';

const dist = resolve(process.argv[2], 'dist');
const input = (name) => fileURLToPath(new URL(`../fixtures/release/${name}`, import.meta.url));
const fixture = (name) => input(`${process.argv[3]}/${name}`);
const writeLines = (name, lines) => writeFileSync(fixture(name), `${lines.join('\n')}\n`);
const cli = (...args) => execFileSync(process.execPath, [`${dist}/cli.js`, ...args], { encoding: 'utf8' });
const { Classifier } = await import(pathToFileURL(`${dist}/index.js`).href);
const { readDataset, writeFileAtomically } = await import(pathToFileURL(`${dist}/node.js`).href);

mkdirSync(fixture(''), { recursive: true });
writeLines('library.txt', new Declarations(`${dist}/types`, '.d.ts').list());
writeLines(
  'command-line.txt',
  listCommandLine((command) => cli(...command, '--help')),
);

const controller = new AbortController();
await Classifier.fit(await readDataset(input('train.txt')), {
  signal: controller.signal,
  onProgress: ({ ended }) => ended?.epoch === 1 && controller.abort(),
  checkpoint: { save: (chunks) => writeFileAtomically(fixture('defaults.checkpoint'), chunks) },
}).catch((error) => {
  if (error.name !== 'AbortError') throw error;
});

writeFileSync(
  fixture('sweep-figures.jsonl'),
  cli('sweep', input('sweep.json'), '--runs', fixture('sweep.runs.jsonl'), '--out', fixture('sweep.html'), '--json'),
);
rmSync(fixture('sweep.html'));
