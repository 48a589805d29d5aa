import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { print } from './output.js';
import { percent, size } from './wording.js';

async function quantize(path: string, { out, json }: { out: string; json?: boolean }): Promise<void> {
  const { loadClassifier, saveClassifier } = await import('../node/classifier-file.js');
  (await import('./output-paths.js')).checkOutputPaths({ '--out': out });
  const classifier = loadClassifier(path);
  const bytesBefore = statSync(path).size;
  saveClassifier(classifier.quantize(), out);
  const bytesAfter = statSync(out).size;
  const summary = `Wrote ${out}: ${size(bytesAfter)}, which is ${percent(bytesAfter / bytesBefore)} of ${size(bytesBefore)}.`;
  await print(`${json ? JSON.stringify({ bytesBefore, bytesAfter }) : summary}\n`);
}

export function addQuantizeCommand(program: Command): void {
  program
    .command('quantize')
    .description('write a copy of a model with int8 weights, which cannot be trained further')
    .argument('<model>')
    .requiredOption('--out <model>', 'where to write it')
    .option('--json', 'print the sizes as JSON')
    .action(quantize);
}
