// Hugging Face stores a ClassLabel as a number, and its names in the file's metadata.
import type { FileMetaData } from 'hyparquet';
import { isObject } from '../json/json-contents.js';

export type Naming = (value: unknown) => unknown;

/** Undefined if the feature has no class labels, at any depth. */
function namingOf(feature: unknown): Naming | undefined {
  if (Array.isArray(feature)) return namingOf(feature[0]);
  if (!isObject(feature)) return undefined;
  const { _type: type, names } = feature;
  const throughLists = (name: Naming): Naming => {
    const naming: Naming = (value) => (Array.isArray(value) ? value.map(naming) : value === null ? null : name(value));
    return naming;
  };
  if (type === 'ClassLabel' && Array.isArray(names)) {
    return throughLists((value) => {
      // −1 is a row whose label is withheld.
      if (typeof value !== 'number' || value === -1) return value === -1 ? null : value;
      if (names[value] === undefined) throw new Error(`class ${value} has no name`);
      return names[value];
    });
  }
  if (typeof type === 'string') return namingOf(feature.feature);
  const fields = namingsOfFields(feature);
  if (fields.size === 0) return undefined;
  const nameField = ([field, value]: [string, unknown]): unknown[] => [
    field,
    fields.has(field) ? fields.get(field)!(value) : value,
  ];
  return throughLists((value) => Object.fromEntries(Object.entries(value as object).map(nameField)));
}

function namingsOfFields(features: object): Map<string, Naming> {
  const namings = Object.entries(features).map(([name, feature]) => [name, namingOf(feature)] as const);
  return new Map(namings.filter((entry): entry is [string, Naming] => entry[1] !== undefined));
}

/** For each column that has class labels, what turns their numbers into names. */
export function classNamings({ key_value_metadata: entries = [] }: FileMetaData): Map<string, Naming> {
  const json = entries.find(({ key }) => key === 'huggingface')?.value;
  return namingsOfFields((json && JSON.parse(json).info?.features) || {});
}
