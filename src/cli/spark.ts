// The steps that the drivers in examples/spark/ run, on executors and on the driver. They are no public interface.
import { finished } from 'node:stream/promises';
import type { Command } from 'commander';
import { integerFlag, threadsOption } from './flags.js';
import { print } from './output.js';
import { addReadFlags, readOptionsOf } from './read-flags.js';

type TrainingSteps = typeof import('../node/spark/training-steps.js');

async function runStep(output: AsyncIterable<string>): Promise<void> {
  try {
    for await (const text of output) await print(text);
  } catch (error) {
    // With its input unread, Spark would report a broken pipe in place of our message.
    await finished(process.stdin.resume()).catch(() => {});
    throw error;
  }
}

function addTrainingSteps(spark: Command): void {
  const step = <Flags>(name: string, run: (steps: TrainingSteps, flags: Flags) => AsyncIterable<string>): Command =>
    spark.command(name).action(async (flags) => runStep(run(await import('../node/spark/training-steps.js'), flags)));
  const inRound = (name: string, run: 'train' | 'endRound' | 'finish'): Command =>
    step<never>(name, (steps, flags) => steps[run](flags))
      .requiredOption('--round <number>', '', integerFlag())
      .addOption(threadsOption());

  addReadFlags(step<never>('rows', (steps, flags) => steps.rows(readOptionsOf(flags))));
  for (const name of ['survey', 'merge', 'links'] as const) step(name, (steps) => steps[name]());
  step<{ options: string }>('plan', (steps, { options }) => steps.plan(JSON.parse(options))).requiredOption(
    '--options <json>',
  );
  inRound('train', 'train');
  inRound('end-round', 'endRound').requiredOption('--out <model>');
  inRound('finish', 'finish').requiredOption('--out <model>');
  spark
    .command('check')
    .requiredOption('--options <json>')
    .requiredOption('--out <model>')
    .requiredOption('--file <path>')
    .action(async ({ options, out, file }) => {
      (await import('../classifier/fitting/fit-options.js')).checkFitOptions(JSON.parse(options));
      (await import('./output-paths.js')).checkOutputPaths({ '--out': out }, { 'the training file': file });
    });
}

export function addSparkCommand(program: Command): void {
  const spark = program
    .command('spark', { hidden: true })
    .description('the steps that the drivers in examples/spark/ run');
  addTrainingSteps(spark);
  // A step with the flags of the command that it stands for.
  const like = (original: string, name: string): Command =>
    program.commands
      .find((command) => command.name() === original)!
      .options.reduce((step, option) => step.addOption(option), spark.command(name));
  like('predict', 'predict')
    .argument('<model>')
    .option('--id <name>')
    .action(async (model, flags) => runStep((await import('./spark-predict.js')).predict(model, flags)));
  for (const name of ['keys', 'pairs'] as const) {
    like('similar', name).action(async ({ threshold, shingle }) =>
      runStep((await import('../node/spark/similar-steps.js'))[name]({ threshold, shingling: shingle })),
    );
  }
}
