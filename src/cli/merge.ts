import { statSync } from 'node:fs';
import type { Command } from 'commander';
import type { ReadOptions } from '../data/read-options.js';
import { OptionError } from '../runtime/errors.js';
import { threadsOption } from './flags.js';
import { print, warn } from './output.js';
import { addReadFlags, readOptionsOf } from './read-flags.js';
import { counted, size } from './wording.js';

interface MergeFlags extends ReadOptions {
  readonly out: string;
  readonly valid?: string;
  readonly threads?: number;
  readonly json?: boolean;
}

async function merge(paths: string[], flags: MergeFlags): Promise<void> {
  const [
    { Classifier },
    { mergeModels },
    { loadClassifier, saveClassifier },
    { readDataset },
    { coreCount },
    { checkOutputPaths },
  ] = await Promise.all([
    import('../classifier/classifier.js'),
    import('../classifier/combining/merge.js'),
    import('../node/classifier-file.js'),
    import('../node/read-data.js'),
    import('../runtime/threads.js'),
    import('./output-paths.js'),
  ]);
  const { out, valid, threads = coreCount() } = flags,
    readOptions = readOptionsOf(flags);
  const [unused] =
    Object.entries(readOptions).find(([name, value]) => name !== 'onWarning' && value !== undefined) ?? [];
  if (unused && valid === undefined)
    throw new OptionError(`the option "${unused}" is for reading --valid, which is not given`);
  checkOutputPaths({ '--out': out }, { 'the validation file': valid });
  const models = paths.map((name) => ({ name, model: loadClassifier(name, { threads }).model }));
  const validation =
    valid === undefined
      ? undefined
      : await readDataset(valid, {
          ...readOptions,
          like: models[0].model.training.reading ?? {},
          textSettings: models[0].model.encoder.settings.text,
        });
  const merged = mergeModels(models, { validation, threads, onWarning: warn });
  saveClassifier(Classifier.fromModel(merged), out);
  const [rows, features, labels] = [merged.training.rows, merged.input.count, merged.output.count];
  const bytes = statSync(out).size;
  const shape = `${counted(rows, 'row')}, ${counted(features, 'feature')}, ${counted(labels, 'label')}`;
  await print(
    flags.json
      ? `${JSON.stringify({ models: paths.length, rows, features, labels, bytes })}\n`
      : `Wrote ${out} (${size(bytes)}): ${shape}.\n`,
  );
}

export function addMergeCommand(program: Command): void {
  const command = program
    .command('merge')
    .description('combine models that were each trained --from the same model, on rows of their own')
    .argument('<models...>')
    .requiredOption('--out <model>', 'where to write the result')
    .option(
      '--valid <file>',
      "rows that no model has seen, for tuning the result (default: keep the models' own tuning)",
    )
    .addOption(threadsOption())
    .option('--json', 'print the summary as JSON');
  addReadFlags(command).action(merge);
}
