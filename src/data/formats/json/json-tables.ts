// A whole table as one JSON object: the layouts of pandas' `to_json`, and a dictionary of lists.
import type { ReadOptions } from '../../read-options.js';
import { rolesFilled } from '../columns.js';
import { isObject, type JsonObject, VECTOR_NAME } from './json-contents.js';

const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;
const rowOf = (names: readonly unknown[], cells: readonly unknown[]): JsonObject =>
  Object.fromEntries(names.map((name, index) => [name, cells[index] ?? null]));

/** `{"text": ["a", "b"], …}` or `{"text": {"0": "a", "1": "b"}, …}`. */
function rowsOfColumns(table: JsonObject): JsonObject[] | undefined {
  const [names, columns] = [Object.keys(table), Object.values(table)];
  if (columns.length < 2 || !columns.every(isNested)) return undefined;
  const keys = Object.keys(columns[0]);
  const hasSameKeys = (column: object): boolean =>
    Object.keys(column).length === keys.length && keys.every((key) => Object.hasOwn(column, key));
  const isOneVector = (column: object, index: number): boolean =>
    VECTOR_NAME.test(names[index]) && !Object.values(column).some(isNested);
  if (keys.length < 2 || !columns.every(hasSameKeys) || columns.some(isOneVector)) return undefined;
  return keys.map((key) =>
    rowOf(
      names,
      columns.map((column) => (column as JsonObject)[key]),
    ),
  );
}

/** The rows, if the object has the look of a table. One row whose fields are all lists of one length has it too. */
export function rowsOfTable(table: JsonObject, options: ReadOptions): JsonObject[] | undefined {
  const { columns, data } = table;
  if (
    Array.isArray(columns) &&
    Array.isArray(data) &&
    data.every((cells) => Array.isArray(cells) && cells.length === columns.length)
  )
    return data.map((cells) => rowOf(columns.map(String), cells));
  const values = Object.values(table);
  const hasRole = (object: JsonObject): boolean => rolesFilled(Object.keys(object), options) > 0;
  if (hasRole(table)) return rowsOfColumns(table);
  return values.length > 0 && values.every(isObject) && hasRole(values[0]) ? values : undefined;
}
