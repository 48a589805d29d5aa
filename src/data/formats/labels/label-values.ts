// From a value of any shape, as JSON or a printed list holds it, to the names of labels.
import { InputError } from '../../../runtime/errors.js';
import { show } from '../../row.js';
import { listNames } from '../column-names.js';
import { markOf } from './marks.js';

/** The fields that may name a label that is an object, best first. */
const NAME_FIELDS = (
  'name label labels tag title display_name displayName term category topic intent class choices ' +
  'slug text value code key uri url @id id'
).split(' ');
/** Fields in which false or 0 says that the row does not have the label. */
const VERDICT_FIELDS = ['value', 'present', 'selected', 'checked', 'score'];

/** Makes one label of each path through a taxonomy, so that two leaves called "Other" stay apart. */
export function joinPaths(paths: unknown): unknown {
  if (!Array.isArray(paths)) return paths;
  return paths.map((path) => (Array.isArray(path) ? labelsOfValue(path).join(' > ') : path));
}

function itemsOfObject(object: Record<string, unknown>): unknown {
  if (Array.isArray(object.taxonomy)) return joinPaths(object.taxonomy);
  if (object.was_cancelled === true || object.answer === 'reject') return null;
  const keys = Object.keys(object);
  const values = Object.values(object);
  const nameField = NAME_FIELDS.find((field) => (object[field] ?? '') !== '');
  const isNamed = nameField !== undefined && typeof object[nameField] !== 'boolean';
  const areMarks = values.every((value) => markOf(value) !== undefined);
  // { "name": "x" } and { "id": 1 } are each one label, whereas { "title": 1, "body": 0 } marks one.
  const namesOne =
    isNamed && (!areMarks || typeof object[nameField] === 'string' || (keys.length === 1 && nameField === 'id'));
  if (namesOne) {
    const isDenied = VERDICT_FIELDS.some(
      (field) => field !== nameField && (object[field] === false || object[field] === 0),
    );
    return isDenied ? null : object[nameField];
  }
  if (areMarks) return keys.filter((key) => markOf(object[key]));
  // A wrapper, such as GraphQL's { "nodes": […], "totalCount": 2 }.
  const inner = values.filter((value) => typeof value === 'object' && value !== null);
  if (inner.length === 1) return inner[0];
  throw new InputError(
    `cannot tell a label from an object with ${listNames(keys)}: it needs a "name", or 0 or 1 for each label. ` +
      `In JSON, --labels takes a path such as ${show(`labels.${keys[0]}`)}`,
  );
}

const ASCII_NAME = /^[!-~]+$/;
const isAscii = (item: unknown): item is string => typeof item === 'string' && ASCII_NAME.test(item);

/** Such as ["bread", 0.9], or the span [0, 5, "PERSON"]. */
const mixesKinds = (item: unknown): boolean =>
  Array.isArray(item) &&
  item.some((part) => typeof part === 'number' || /^0\.\d+$/.test(String(part))) &&
  item.some((part) => typeof part === 'string' && /\p{L}/u.test(part));

function addNames(value: unknown, names: string[]): void {
  if (typeof value === 'string') {
    const name = value.trim();
    if (name !== '') names.push(name.normalize('NFC'));
  } else if (Array.isArray(value)) for (const item of value) addNames(item, names);
  else if (value === null || value === undefined) return;
  else if (typeof value === 'object') addNames(itemsOfObject(value as Record<string, unknown>), names);
  else if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER)
    throw new InputError(`the label ${value} is too large for a JSON number to hold exactly: put it in quotes`);
  else names.push(String(value));
}

/** The labels in a string, a number, an object that names or marks labels, or a list of any of these. */
export function labelsOfValue(value: unknown): string[] {
  if (Array.isArray(value) && value.every(isAscii)) return value;
  const mixed = Array.isArray(value) ? value.find(mixesKinds) : undefined;
  if (mixed)
    throw new InputError(
      `${show(mixed)} has numbers beside a name, such as a score or a place in the text. Keep only the names`,
    );
  const names: string[] = [];
  addNames(value, names);
  return names;
}
