import { show } from '../../data/row.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import { LabelNames, type Names } from '../label-names.js';

/** For each label, its name, or its name and then synonyms. As a table, each row has the label first. */
export type NamesByLabel =
  | Readonly<Record<string, string | readonly string[]>>
  | Iterable<readonly [label: string | number, ...names: (string | readonly string[])[]]>;

/** A model's names. Labels that have no row have no neuron either, and are numbered after those that do. */
export interface NameTable {
  readonly rowless: LabelNames;
  /** For each label, its name and synonyms between `SEPARATOR`s; empty if it has none. */
  readonly names: LabelNames;
}

const SEPARATOR = '\u001f';

/** Adds a row of a table of names. @throws InputError if the label has another name already. */
export function addNames(known: Map<string, string[]>, label: string, given: readonly string[]): void {
  const names = given.map((name) => name.replaceAll(SEPARATOR, ' ').trim()).filter((name) => name !== '');
  if (names.length === 0) return;
  const earlier = known.get(label) ?? names;
  if (earlier[0] !== names[0]) throw new InputError(`the label ${show(label)} has two names, ${show(earlier[0])} and ${show(names[0])}`);
  known.set(label, [...new Set([...earlier, ...names])]);
}

export function checkNames(given: NamesByLabel): Map<string, string[]> {
  if (typeof given !== 'object' || given === null) {
    throw new OptionError(`labelNames must be an object, a Map or rows of names by label, got ${show(given)}. readLabelNames reads a file`);
  }
  const known = new Map<string, string[]>();
  for (const row of Symbol.iterator in given ? given : Object.entries(given)) {
    const [label, ...names] = Array.isArray(row) ? row.flat() : [];
    if (!['string', 'number'].includes(typeof label) || label === '' || names.some((name) => typeof name !== 'string')) {
      throw new OptionError(`labelNames must give each label names that are strings, got ${JSON.stringify(row)}`);
    }
    addNames(known, String(label), names as string[]);
  }
  return known;
}

/** @param labels - those that have a neuron */
export function nameTableOf(labels: readonly string[], names: ReadonlyMap<string, string[]>): NameTable | undefined {
  if (names.size === 0) return undefined;
  const withRows = new Set(labels);
  const rowless = [...names.keys()].filter((label) => !withRows.has(label));
  const joined = [...labels, ...rowless].map((label) => names.get(label)?.join(SEPARATOR) ?? '');
  return { rowless: LabelNames.from(rowless), names: LabelNames.from(joined) };
}

/** The name first. */
export function namesOf(table: NameTable | undefined, label: number): string[] {
  const joined = table?.names.at(label);
  return joined ? joined.split(SEPARATOR) : [];
}

export function namesByLabel(labels: Names, table?: NameTable): [string, string[]][] {
  if (!table) return [];
  const all = [...labels.all(), ...table.rowless.all()];
  return all.map((label, id): [string, string[]] => [label, namesOf(table, id)]).filter(([, names]) => names.length > 0);
}
