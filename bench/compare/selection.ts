import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Context } from '../harness/suite.js';
import type { Data } from './entries.js';
import { SETS, tenfold, type DataSet } from './sets.js';

const namesOf = (items: { name: string }[]): string[] => [...new Set(items.map(({ name }) => name))];

function setNamed(name: string): DataSet {
  const set = [...SETS, ...SETS.map(tenfold)].find((each) => each.name === name);
  if (!set) throw new Error(`There is no data set "${name}". Choose from: ${namesOf(SETS).join(', ')}`);
  return set;
}

/** Those that `--sets` names, or else the `usual` ones, where their files are there. */
export function chosenSets({ sets, data, log }: Context, usual = namesOf(SETS)): DataSet[] {
  return (sets ?? usual).map(setNamed).filter(({ name, needs }) => {
    const absent = needs.find((path) => !existsSync(join(data, path)));
    if (absent) log(`skipped ${name}, as ${data} has no ${absent}; name another folder with --data`);
    return !absent;
  });
}

export function checkEntries({ entries = [] }: Context, known: string[]): void {
  const unknown = entries.find((name) => name !== 'none' && !known.includes(name));
  if (unknown !== undefined)
    throw new Error(`There is no entry "${unknown}". Choose from: ${[...new Set(known)].join(', ')}, none`);
}

export async function dataOf(set: DataSet, context: Context): Promise<Data> {
  return { name: set.name, folder: context.data, ...(await set.files(context.data)) };
}
