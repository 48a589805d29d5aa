// Chatbots keep one record for each intent, with a list of examples. Each example is a row.
import { show } from '../../row.js';
import { plainName } from '../column-names.js';
import { EXAMPLES_NAME } from '../columns.js';
import type { ParserContext } from '../parser.js';
import { isObject, type JsonObject } from './json-contents.js';
import type { Fields } from './json-fields.js';

/** The items of a list, or of a string of "- " lines as Rasa writes. An item may be an object with a `text`. */
export function examplesOf(value: unknown): unknown[] {
  if (typeof value === 'string' && value.startsWith('- '))
    return value
      .trim()
      .slice(2)
      .split(/\n\s*- /);
  return [value].flat().map((item) => (isObject(item) ? (item.text ?? item.utterance ?? item) : item));
}

/** The text field that lists examples. Any other list is the words or sentences of one text. */
export function findExampleField(
  sample: readonly JsonObject[],
  { text, labels }: Fields,
  { origin }: ParserContext,
): string | undefined {
  const named = text.find((name) => name.split('.').some((step) => EXAMPLES_NAME.test(plainName(step))));
  if (named !== undefined || text.length !== 1 || labels.length !== 1) return named;
  const [name] = text;
  const items = sample.flatMap((object) => (Array.isArray(object[name]) ? object[name] : []));
  const arePhrases = 2 * items.filter((item) => /\S\s+\S/.test(String(item))).length > items.length;
  if (!arePhrases || items.length <= sample.length) return undefined;
  const names = sample.map((object) => object[labels[0]]);
  const hasOneRecordPerLabel = !names.some(Array.isArray) && new Set(names).size === sample.length && sample.length > 1;
  origin.warn(
    hasOneRecordPerLabel
      ? `${show(name)} lists several texts for each label, so each of them is a row`
      : `the texts in each list of ${show(name)} are joined. If each is a row, call the field "examples"`,
  );
  return hasOneRecordPerLabel ? name : undefined;
}
