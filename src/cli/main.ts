#!/usr/bin/env node
// Start-up is part of every answer's time: each command imports its heavy parts inside its action.
import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { explainFileError } from '../node/file-errors.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { addConvertCommand } from './convert.js';
import { addInspectCommand } from './inspect.js';
import { Interruption } from './interruption.js';
import { addMergeCommand } from './merge.js';
import { tell } from './output.js';
import { addPredictCommand } from './predict.js';
import { addQuantizeCommand } from './quantize.js';
import { addServeCommand } from './serve.js';
import { addSimilarCommand } from './similar.js';
import { addSweepCommand } from './sweep.js';
import { addSparkCommand } from './spark.js';
import { addSparsifyCommand } from './sparsify.js';
import { addTestCommand } from './test.js';
import { addTrainCommand } from './train.js';

const BAD_INPUT = 1;
const BAD_USAGE = 2;

function createProgram(): Command {
  const program = new Command('lshnet')
    .description('Train and use classifiers with very many labels, made fast by locality-sensitive hashing.')
    .version(version)
    .exitOverride();
  addTrainCommand(program);
  addTestCommand(program);
  addPredictCommand(program);
  addServeCommand(program);
  addInspectCommand(program);
  addQuantizeCommand(program);
  addMergeCommand(program);
  addConvertCommand(program);
  addSimilarCommand(program);
  addSparsifyCommand(program);
  addSweepCommand(program);
  addSparkCommand(program);
  return program;
}

/** Tells the user what went wrong, and returns the exit code. */
function report(error: unknown): number {
  // commander has printed its own message, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_USAGE;
  if (error instanceof Interruption) {
    tell(error.message);
    return error.exitCode;
  }
  tell(`error: ${error instanceof Error ? error.message : error}`);
  if (error instanceof OptionError) return BAD_USAGE;
  if (process.env.LSHNET_DEBUG) console.error(error);
  else if (!(error instanceof InputError)) tell('Set LSHNET_DEBUG=1 to see where it arose.');
  return BAD_INPUT;
}

// A reader that has had enough, as in `predict … | head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? 0 : report(explainFileError(error, 'write', 'standard output'))),
);
// Losing the progress lines is no reason to lose the work.
process.stderr.on('error', () => {});

createProgram()
  .parseAsync()
  .catch((error) => {
    process.exitCode = report(error);
    // Neither an open standard input nor a worker may keep a failed run alive.
    process.stdout.write('', () => process.stderr.write('', () => process.exit()));
  });
