import { existsSync, statSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { OptionError } from '../runtime/errors.js';
import { integerFlag, numberFlag, threadsOption } from './flags.js';

export function addSparsifyCommand(program: Command): void {
  program
    .command('sparsify')
    .description("hash the output layer of a transformers.js model's folder, or of an ONNX file")
    .argument('<model>', 'a folder, with --text; or an .onnx file, with --samples')
    .requiredOption('--out <dir>', 'where to write the hashed model')
    .option('--text <file>', 'for a folder: prompts like those to come, a line each')
    .option(
      '--dtype <name>',
      'for a folder: which of its models to take, such as q8 or q4 (default: fp32, if it has that)',
    )
    .option(
      '--samples <file.npy>',
      "inputs of the output layer, [samples, width], as lshnet/onnx's recordSamples keeps them",
    )
    .option(
      '--recall <share>',
      'the share of the best neurons that a query should find (default: 0.999 for a folder, else 0.995)',
      numberFlag(0, 1),
    )
    .option('--top <count>', 'how many of the best neurons matter (default: 1, or 5 for a masked model)', integerFlag())
    .addOption(
      new Option(
        '--bits <count>',
        "the bits of a weight in the head's file (default: 32 for a folder, else 8)",
      ).choices(['32', '8', '4', '2', '1']),
    )
    .option('--output <name>', "the model's output that the layer makes (default: logits, or else the first)")
    .option('--seed <number>', 'the seed of the hashing', integerFlag(0, 2 ** 32 - 1), 1)
    .addOption(threadsOption())
    .option('--json', 'print the report as JSON')
    .action(async (path, flags) => {
      if (existsSync(path) && statSync(path).isDirectory())
        return (await import('./run-sparsify-folder.js')).runSparsifyFolder(path, flags);
      if (flags.text !== undefined || flags.dtype !== undefined)
        throw new OptionError(
          `--text and --dtype take a model's folder, the one with config.json, and ${path} is none`,
        );
      return (await import('./run-sparsify.js')).runSparsify(path, flags);
    });
}
