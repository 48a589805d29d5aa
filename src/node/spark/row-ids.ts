import { listNames } from '../../data/formats/column-names.js';
import { findTableLayout } from '../../data/formats/tables/table-layout.js';
import { splitRecords } from '../../data/formats/tables/table-records.js';
import type { ReadOptions } from '../../data/read-options.js';
import { show } from '../../data/row.js';
import { InputError } from '../../runtime/errors.js';

function fieldOf(line: string, name: string): string | number {
  let id;
  try {
    id = JSON.parse(line)[name];
  } catch {
    throw new InputError('--id needs each line to be strict JSON');
  }
  if (typeof id === 'string' || Number.isSafeInteger(id)) return id;
  throw new InputError(
    `the id ${show(name)} must be a string, or a whole number small enough for JSON to hold exactly, got ${show(id)}`,
  );
}

/** Returns what finds a line's id: the JSON field, or the table's column, of this name. */
export function idReader(head: string[], name: string, options: ReadOptions): (line: string) => string | number {
  if (
    head
      .find((line) => line.trim() !== '')
      ?.trimStart()
      .startsWith('{')
  )
    return (line) => fieldOf(line, name);
  const { dialect, firstLine } = findTableLayout(head, options);
  const cellsOf = (line: string): string[] => splitRecords(`${line}\n`, dialect, 1)[0]?.cells ?? [];
  const names = cellsOf(head[firstLine - 1] ?? '').map((cell, index) =>
    options.header === false ? String(index + 1) : cell,
  );
  if (names.length < 2 || !names.includes(name))
    throw new InputError(
      `--id must name a JSON field or a table's column, got ${show(name)} among ${listNames(names)}`,
    );
  return (line) => cellsOf(line)[names.indexOf(name)] ?? '';
}
