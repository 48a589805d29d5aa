import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { ReadOptions } from '../data/read-options.js';
import { type Row, show } from '../data/row.js';
import { OptionError } from '../runtime/errors.js';
import { print, warn } from './output.js';
import { addReadFlags, readOptionsOf } from './read-flags.js';

interface ConvertFlags extends ReadOptions {
  readonly to: 'jsonl' | 'xc' | 'fasttext';
  readonly numbering?: string;
}

async function printRows(file: string, options: ReadOptions, lineOf: (row: Row) => string): Promise<void> {
  const { readRowBatches } = await import('../data/read-rows.js');
  const { Origin } = await import('../data/text/origin.js');
  const input = (await import('../node/read-data.js')).inputOf(file);
  for await (const { rows, lines } of readRowBatches(input, options)) {
    const texts = rows.map((row, index) => {
      try {
        return lineOf(row);
      } catch (error) {
        throw new Origin(input.name).placed(error, lines[index]);
      }
    });
    await print(texts.join(''));
  }
}

async function toFastText(file: string, options: ReadOptions): Promise<void> {
  const writer = new (await import('../data/writers/fasttext.js')).FastTextWriter();
  await printRows(file, options, (row) => writer.lineOf(row));
  if (writer.respelt)
    warn(`a fastText label is one word, so labels were respelt: ${writer.respelt.map(show).join(' as ')}, for one`);
  if (writer.emptyRows > 0) warn(`rows with neither labels nor text became blank lines: ${writer.emptyRows}`);
}

async function toXc(file: string, options: ReadOptions, numberingPath: string | undefined): Promise<void> {
  const { XcWriter } = await import('../data/writers/xc.js');
  const { loadNumbering, saveNumbering } = await import('../node/numbering-file.js');
  const { readDataset } = await import('../node/read-data.js');
  const earlier = numberingPath !== undefined && existsSync(numberingPath) ? loadNumbering(numberingPath) : undefined;
  const writer = new XcWriter(
    await readDataset(file, { ...options, textSettings: { wordNgrams: 1, charNgrams: null, exactSpelling: true } }),
    earlier,
  );
  if (numberingPath !== undefined) saveNumbering(numberingPath, writer.numbering);
  else if (writer.numbering.labels.length + writer.numbering.featureKeys.length > 0)
    warn(
      'XC has numbers alone, so names and words were numbered. ' +
        '--numbering FILE keeps the numbers, for the next file too',
    );
  for (const piece of writer.pieces()) await print(piece);
}

async function convert(file: string, flags: ConvertFlags): Promise<void> {
  const options = readOptionsOf(flags);
  if (flags.to === 'xc') return toXc(file, options, flags.numbering);
  if (flags.numbering !== undefined) throw new OptionError('--numbering goes with --to xc');
  if (flags.to === 'fasttext') return toFastText(file, options);
  return printRows(file, options, (await import('../data/writers/jsonl.js')).jsonLineOf);
}

export function addConvertCommand(program: Command): void {
  const command = program
    .command('convert')
    .description('print the rows of a file in another format')
    .argument('<file>', 'the rows; - is standard input')
    .addOption(
      new Option('--to <format>', 'the format to print').choices(['jsonl', 'xc', 'fasttext']).makeOptionMandatory(),
    )
    .option(
      '--numbering <file>',
      'with --to xc: keep the numbers given to labels and words in this file, and reuse those in it',
    )
    .option('--json', 'accepted as by the other commands: --to decides the output');
  addReadFlags(command).action(convert);
}
