// The flags of every command that reads rows.
import { type Command, Option } from 'commander';
import type { ReadOptions } from '../data/read-options.js';
import { FORMATS, type Reading } from '../data/reading.js';
import { encodingOption, integerFlag } from './flags.js';
import { warn } from './output.js';

export const collect = (name: string, earlier: string[] = []): string[] => [...earlier, name];
const withNamedTab = (text: string): string => (/^(tab|\\t)$/i.test(text) ? '\t' : text);

export function addReadFlags(command: Command): Command {
  return command
    .optionsGroup('Reading the file (told from its content by default):')
    .addOption(new Option('--format <name>', "the file's format").choices(FORMATS))
    .addOption(encodingOption())
    .option('--text <columns>', 'the columns or JSON fields that hold text', collect)
    .option('--labels <columns>', 'the columns or JSON fields that hold labels, or that each mark one', collect)
    .option(
      '--features <columns>',
      'the columns or JSON fields to use as numbers, or if they hold words as categories',
      collect,
    )
    .option('--categories <columns>', 'the columns whose values are names, even if they look like numbers', collect)
    .option('--vector <column|file.npy>', 'a dense vector for each row: a column of lists, or a NumPy file')
    .option('--events <user,item[,time]>', 'the columns of a table of events, to recommend items by')
    .option('--label-separator <text>', 'what stands between the labels of a cell, or "none"', withNamedTab)
    .option('--fold-labels', 'put labels in lower case, with single spaces')
    .option('--label-count <count>', 'in ARFF: how many of the last attributes are labels', integerFlag())
    .option('--sheet <name>', "in a workbook: the sheet's name or number")
    .option('--delimiter <text>', 'what stands between cells, such as ";" or "tab"', withNamedTab)
    .addOption(new Option('--decimal <mark>', "the decimal mark of a table's numbers").choices(['.', ',']))
    .option('--no-header', 'the first row is data; the columns are named 1, 2, 3, …')
    .option('--quotes', 'a quoted cell may hold lines that look like rows')
    .option('--no-quotes', '" is an ordinary character in the table');
}

/** @param like - how the model's training file was read. */
export function readOptionsOf(flags: ReadOptions, like?: Reading): ReadOptions {
  const {
    format,
    encoding,
    text,
    labels,
    features,
    labelSeparator,
    foldLabels,
    labelCount,
    sheet,
    delimiter,
    decimal,
    quotes,
  } = flags;
  // commander reports an absent --no-header as true, which would say that the file is a table.
  const header = flags.header === false ? false : undefined;
  return {
    format,
    encoding,
    text,
    labels,
    features,
    labelSeparator,
    foldLabels,
    labelCount,
    sheet,
    delimiter,
    decimal,
    header,
    quotes,
    categories: flags.categories,
    vector: flags.vector,
    events: flags.events,
    like,
    onWarning: warn,
  };
}
