// Finds the rows inside an object such as {"data": [{…}, {…}]}, at any depth.
import type { ReadOptions } from '../../read-options.js';
import { plainName } from '../column-names.js';
import { EXAMPLES_NAME, isLabelName, rolesFilled } from '../columns.js';
import { isObject, type JsonObject, valueAtPath } from './json-contents.js';

export interface Wrapping {
  /** The fields that lead to the list of rows. */
  readonly steps: string[];
  /** The options, with their paths made relative to a row. */
  readonly options: ReadOptions;
}

const SAMPLED_ROWS = 10;
const PATH_OPTIONS = ['text', 'labels', 'features', 'weights'] as const;

function* pathsToLists(object: JsonObject, above: string[] = []): Generator<string[]> {
  for (const [name, value] of Object.entries(object)) {
    if (isObject(value)) yield* pathsToLists(value, [...above, name]);
    else if (Array.isArray(value) && isObject(value[0])) yield [...above, name];
  }
}

/** The options as seen from inside the list, if all the fields that they name lie there. */
function relativeTo(steps: string[], options: ReadOptions): ReadOptions | undefined {
  const prefix = `${steps.join('.')}.`;
  const relative: Record<string, unknown> = { ...options };
  for (const option of PATH_OPTIONS) {
    const names = [options[option] ?? []].flat().flatMap((name) => name.split(','));
    if (!names.every((name) => name.startsWith(prefix))) return undefined;
    if (names.length > 0) relative[option] = names.map((name) => name.slice(prefix.length)).join();
  }
  return relative;
}

/** The row's field names, and the paths in the options that lead somewhere in it. */
function namesIn(row: JsonObject, { text = [], labels = [] }: ReadOptions): string[] {
  const paths = [text, labels].flat().filter((name) => valueAtPath(row, name.split('.')) !== undefined);
  return [...Object.keys(row), ...paths];
}

export function findWrapping(object: JsonObject, given: ReadOptions): Wrapping | undefined {
  const looksLikeRow = 'text' in object || rolesFilled(Object.keys(object), given) === 2;
  // An object without the text that the options name is no row, whatever other fields it has.
  const lacksNamedText = [given.text ?? []].flat().some((names) => !(names.split(/[.,]/)[0] in object));
  const candidates = [...pathsToLists(object)].flatMap((steps) => {
    const options = relativeTo(steps, given) ?? given;
    const rows = (valueAtPath(object, steps) as unknown[]).slice(0, SAMPLED_ROWS).filter(isObject);
    const names = [...new Set(rows.flatMap((row) => namesIn(row, options)))];
    const roles = rolesFilled(names, options);
    // A chatbot's export has a "description" and "intents" of its own.
    const isChatbot = roles === 2 && names.some((name) => EXAMPLES_NAME.test(plainName(name)));
    const hasOwnLabel =
      !lacksNamedText && Object.keys(object).some((name) => name !== steps[0] && isLabelName(plainName(name)));
    const rolesNeeded =
      steps.length > 1 || hasOwnLabel || (given.text ?? given.labels) !== (options.text ?? options.labels) ? 2 : 1;
    return roles >= rolesNeeded && (!looksLikeRow || isChatbot) ? [{ steps, options, roles }] : [];
  });
  const complete = candidates.filter(({ roles }) => roles === 2);
  const best = complete.length > 0 ? complete : candidates;
  return best.length === 1 ? best[0] : undefined;
}
