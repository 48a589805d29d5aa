import type { Command } from 'commander';
import { threadsOption } from './flags.js';

export function addSweepCommand(program: Command): void {
  program
    .command('sweep')
    .description('train a grid of settings over several seeds, and write an HTML report; run it again to resume')
    .argument('<file>', 'JSON, such as {"train": "train.txt", "seeds": 3, "grid": {"sampler": ["lsh", "frequency"]}}')
    .option('--out <report>', "where to write the report (default: the file's name with .html)")
    .option('--runs <file>', "where finished runs are kept (default: the report's name with .runs.jsonl)")
    .option('--dry-run', 'check the file and its data, list the runs still to do, and train nothing')
    .addOption(threadsOption())
    .option('--json', 'print one line of JSON for each setting')
    .action(async (file, flags) => (await import('./run-sweep.js')).runSweep(file, flags));
}
