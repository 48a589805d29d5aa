import { show } from '../../data/row.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import { LabelNames, type Names } from './label-names.js';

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
const LABELS_PER_STEP = 2048;

/** Adds a row of a table of names. @throws InputError if the label has another name already. */
export function addNames(known: Map<string, string[]>, label: string, given: readonly string[]): void {
  const names = given.map((name) => name.replaceAll(SEPARATOR, ' ').trim()).filter((name) => name !== '');
  if (names.length === 0) return;
  const earlier = known.get(label) ?? names;
  if (earlier[0] !== names[0])
    throw new InputError(`the label ${show(label)} has two names, ${show(earlier[0])} and ${show(names[0])}`);
  known.set(label, [...new Set([...earlier, ...names])]);
}

export function* checkNames(given: NamesByLabel): Steps<Map<string, string[]>> {
  if (typeof given !== 'object' || given === null) {
    throw new OptionError(
      `labelNames must be an object, a Map or rows of names by label, got ${show(given)}. readLabelNames reads a file`,
    );
  }
  const known = new Map<string, string[]>();
  let rows = 0;
  for (const row of Symbol.iterator in given ? given : Object.entries(given)) {
    if (++rows % LABELS_PER_STEP === 0) yield;
    const [label, ...names] = Array.isArray(row) ? row.flat() : [];
    if (
      !['string', 'number'].includes(typeof label) ||
      label === '' ||
      names.some((name) => typeof name !== 'string')
    ) {
      throw new OptionError(`labelNames must give each label names that are strings, got ${JSON.stringify(row)}`);
    }
    addNames(known, String(label), names as string[]);
  }
  return known;
}

/**
 * @param labels - those that have a neuron
 * @param sources - where several name a label, the last counts
 */
export function* nameTableOf(
  labels: readonly string[],
  sources: Iterable<[string, string[]]>[],
): Steps<NameTable | undefined> {
  const unplaced = new Map<string, string>();
  let rows = 0;
  for (const source of sources) {
    for (const [label, names] of source) {
      unplaced.set(label, names.join(SEPARATOR));
      if (++rows % LABELS_PER_STEP === 0) yield;
    }
  }
  if (unplaced.size === 0) return undefined;
  const joined: string[] = [];
  yield* inRanges(
    labels.length,
    (first, end) => {
      for (const label of labels.slice(first, end)) {
        joined.push(unplaced.get(label) ?? '');
        unplaced.delete(label);
      }
    },
    LABELS_PER_STEP,
  );
  return {
    rowless: yield* LabelNames.inSteps([...unplaced.keys()]),
    names: yield* LabelNames.inSteps(joined.concat([...unplaced.values()])),
  };
}

/** The name first. */
export function namesOf(table: NameTable | undefined, label: number): string[] {
  const joined = table?.names.at(label);
  return joined ? joined.split(SEPARATOR) : [];
}

export function* namesByLabel(labels: Names, table?: NameTable): Generator<[string, string[]]> {
  for (let id = 0; table && id < table.names.count; id++) {
    const names = namesOf(table, id);
    if (names.length > 0) yield [id < labels.count ? labels.at(id) : table.rowless.at(id - labels.count), names];
  }
}
