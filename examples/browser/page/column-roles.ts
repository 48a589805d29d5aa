// What each column of a file holds, as the page and the training worker both see it.
import type { FileDescription, ReadOptions } from 'lshnet/data';

/** By the reader's option that names such columns. */
export const ROLE_CAPTIONS = {
  '': 'not used',
  text: 'text',
  labels: 'labels',
  features: 'number',
  categories: 'category',
  vector: 'vector',
  weights: 'weight',
};
export type Role = keyof typeof ROLE_CAPTIONS;
export type Roles = Map<string, Role>;

const RECORD = /^(features|vector|embedding)$/i;
const ID = /^(|id|.+[ _]id)$/i;
const GUESSED_ROLES = ['features', 'categories', 'text', 'labels'] as const;

/** Empty for a format without columns. */
export function guessedRoles(file: FileDescription): Roles {
  const roles: Roles = new Map(file.columns?.filter((name) => name !== '').map((name) => [name, '']));
  for (const name of unlistedFeatures(file)) roles.set(name, 'features');
  for (const role of GUESSED_ROLES) for (const name of file[role] ?? []) roles.set(name, role);
  if (file.vector !== undefined) roles.set(file.vector, 'vector');
  return roles;
}

/** The readers do not list a JSON field that holds all of a row's features, nor columns that are a whole vocabulary. */
function unlistedFeatures({
  format,
  columns = [],
  text,
  labels,
  features,
  categories,
  vector,
}: FileDescription): readonly string[] {
  if (features?.length || !labels?.length) return [];
  const records = format?.startsWith('json') ? columns.filter((name) => RECORD.test(name)) : [];
  return records.length > 0 || (text ?? categories ?? vector) ? records : columns.filter((name) => !ID.test(name));
}

/** The roles that the form shows. A choice for a column that the file lacks is left out. */
export function shownRoles(file: FileDescription, chosen?: Roles): Roles {
  return new Map([...guessedRoles(file)].map(([name, guess]) => [name, chosen?.get(name) ?? guess]));
}

/** What the visitor must still choose, if anything. */
export function missingChoice(roles: Roles): string | undefined {
  const used = new Set(roles.values());
  const hasInput = [...used].some((role) => !['', 'labels', 'weights'].includes(role));
  const missing = [hasInput ? [] : 'the text or numbers to learn from', used.has('labels') ? [] : 'the labels'].flat();
  if (roles.size > 0 && missing.length > 0) return `Choose which columns hold ${missing.join(' and ')}, then train.`;
}

/** Names the columns of every role, even where there are none, so that the reader guesses nothing. */
export function optionsOf(roles: Roles): ReadOptions {
  if (roles.size === 0) return {};
  const columnsAs = (role: Role): string[] => [...roles.keys()].filter((name) => roles.get(name) === role);
  return {
    ...Object.fromEntries(GUESSED_ROLES.map((role) => [role, columnsAs(role)])),
    vector: columnsAs('vector').join() || undefined,
    weights: columnsAs('weights').join() || undefined,
  };
}
