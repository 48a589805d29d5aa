import { Option, type Command } from 'commander';
import { integerFlag, numberFlag, threadsOption } from './flags.js';

export function addSparsifyCommand(program: Command): void {
  program
    .command('sparsify')
    .description('cut the output layer off an ONNX model, and hash it: writes body.onnx and head.lshnet')
    .argument('<model.onnx>')
    .requiredOption('--out <dir>', 'where to write them')
    .option(
      '--samples <file.npy>',
      "inputs of the output layer, [samples, width], as lshnet/onnx's recordSamples keeps them",
    )
    .option('--recall <share>', 'the share of the best neurons that a query should find', numberFlag(0, 1), 0.995)
    .option('--top <count>', 'how many of the best neurons matter', integerFlag(), 1)
    .addOption(
      new Option('--bits <count>', "the bits of a weight in the head's file")
        .choices(['32', '8', '4', '2', '1'])
        .default('8'),
    )
    .option('--output <name>', "the model's output that the layer makes (default: logits, or else the first)")
    .option('--seed <number>', 'the seed of the hashing', integerFlag(0, 2 ** 32 - 1), 1)
    .addOption(threadsOption())
    .option('--json', 'print the report as JSON')
    .action(async (path, flags) => (await import('./run-sparsify.js')).runSparsify(path, flags));
}
