// Records what a release promises: npx tsx test/release/record.ts BUILT_CHECKOUT
// The files in test/fixtures/release are those of 9f3f527. Never record over them from a later commit.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Declarations } from './declarations.js';
import { listCommandLine } from './help.js';

const dist = resolve(process.argv[2], 'dist');
const fixture = (name) => fileURLToPath(new URL(`../fixtures/release/${name}`, import.meta.url));
const writeLines = (name, lines) => writeFileSync(fixture(name), `${lines.join('\n')}\n`);
const cli = (...args) => execFileSync(process.execPath, [`${dist}/cli.js`, ...args], { encoding: 'utf8' });
const { Classifier } = await import(pathToFileURL(`${dist}/index.js`).href);
const { readDataset, writeFileAtomically } = await import(pathToFileURL(`${dist}/node.js`).href);

writeLines('library.txt', new Declarations(`${dist}/types`, '.d.ts').list());
writeLines('command-line.txt', listCommandLine((command) => cli(...command, '--help')));

const controller = new AbortController();
await Classifier.fit(await readDataset(fixture('train.txt')), {
  signal: controller.signal,
  onProgress: ({ ended }) => ended?.epoch === 1 && controller.abort(),
  checkpoint: { save: (chunks) => writeFileAtomically(fixture('defaults.checkpoint'), chunks) },
}).catch((error) => {
  if (error.name !== 'AbortError') throw error;
});

writeFileSync(fixture('sweep-figures.jsonl'), cli('sweep', fixture('sweep.json'), '--json'));
rmSync(fixture('sweep.html'));
