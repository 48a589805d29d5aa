// Parsers of flag values, for commander.
import { InvalidArgumentError, Option } from 'commander';

export function integerFlag(least = 1, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

export function numberFlag(least: number, most = Number.MAX_VALUE): (text: string) => number {
  return (text) => {
    if (text.trim() !== '' && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_VALUE ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a number ${range}.`);
  };
}

export const threadsOption = (): Option =>
  new Option('--threads <count>', 'threads to use (default: all cores)').argParser(integerFlag());

export const encodingOption = (): Option =>
  new Option('--encoding <name>', "the file's encoding (default: UTF-8, UTF-16 or Windows-1252, told from its bytes)");

export const exactOption = (): Option =>
  new Option('--exact', 'score every label, not only those that the tables retrieve');
