// The flags of every command that reads rows.
import { type Command, Option } from 'commander';
import { FORMATS, type ReadOptions } from '../data/read-options.js';
import { encodingOption } from './flags.js';
import { warn } from './output.js';

const collect = (name: string, earlier: string[] = []): string[] => [...earlier, name];
const spelledTab = (text: string): string => (/^(tab|\\t)$/i.test(text) ? '\t' : text);

export function addReadFlags(command: Command): Command {
  return command
    .optionsGroup('Reading the file (told from its content by default):')
    .addOption(new Option('--format <name>', "the file's format").choices(FORMATS))
    .addOption(encodingOption())
    .option('--text <columns>', 'the columns or JSON fields that hold text', collect)
    .option('--labels <columns>', 'the columns or JSON fields that hold labels', collect)
    .option('--features <columns>', 'the numeric columns or JSON fields to use', collect)
    .option('--label-separator <text>', 'what stands between the labels of a cell, or "none"', spelledTab)
    .option('--delimiter <text>', 'what stands between cells, such as ";" or "tab"', spelledTab)
    .addOption(new Option('--decimal <mark>', "the decimal mark of a table's numbers").choices(['.', ',']))
    .option('--no-header', 'the first row is data; the columns are named 1, 2, 3, …')
    .option('--no-quotes', '" is an ordinary character in the table');
}

export function readOptionsOf(flags: ReadOptions): ReadOptions {
  const { format, encoding, text, labels, features, labelSeparator, delimiter, decimal } = flags;
  // commander reports an absent --no-x as true, which would say that the file is a table.
  const [header, quotes] = [flags.header, flags.quotes].map((flag) => (flag === false ? false : undefined));
  return { format, encoding, text, labels, features, labelSeparator, delimiter, decimal, header, quotes, onWarning: warn };
}
