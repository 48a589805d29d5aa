// A column for each label: a mark in it says that the row has the label of the column's name.
import { DECIMAL_NUMBER, isMissing } from '../numbers.js';

const YES =
  /^(\+?1([.,]0*)?|true|t|yes|y|x|on|checked|selected|present|wahr|vrai|verdadero|vero|waar|ja|oui|s[ií]|sim|[✓✔✅☑☒🗸√•●])\ufe0f?$/iu;
const NO =
  /^(0([.,]0*)?|-1([.,]0*)?|false|f|no|n|off|unchecked|unselected|absent|falsch|faux|falso|onwaar|nein|nee|non|não|[✗✘❌☐])\ufe0f?$/iu;

export const isBlank = (value: unknown): boolean =>
  value === null || value === undefined || (typeof value === 'string' && (value === '' || isMissing(value)));

/** Whether a value says yes or no; undefined if it is no mark. A blank says no. */
export function markOf(value: unknown): boolean | undefined {
  if (value === '0' || value === '1') return value === '1';
  if (typeof value === 'object' && value !== null) return undefined;
  const text = String(value ?? '')
    .normalize('NFKC')
    .trim();
  // NumPy saves 1 as 1.000000000000000000e+00.
  if (/^[01](\.0*)?e[+-]?0+$/i.test(text)) return text[0] === '1';
  return YES.test(text) || (NO.test(text) || isBlank(text) ? false : undefined);
}

const isMark = (value: unknown): boolean => markOf(value) !== undefined;

/** Whether a sample of a column has a mark, and nothing else but blanks. */
export function holdsMarks(values: readonly unknown[]): boolean {
  const has = (letter: RegExp): boolean => values.some((value) => letter.test(String(value)));
  // "x" and "y" both mean yes, so a column with both holds names.
  return values.every(isMark) && !values.every(isBlank) && !(has(/^x$/i) && has(/^y$/i));
}

/** As `holdsMarks`, but allows a typo or a row of totals, so that such a column is not read as names or ignored. */
export function holdsNearlyAllMarks(values: readonly unknown[]): boolean {
  const filled = values.filter((value) => !isBlank(value));
  const marks = filled.filter(isMark);
  return marks.length >= 0.9 * filled.length && holdsMarks(marks);
}

const isNumber = (value: unknown): boolean => typeof value !== 'object' && DECIMAL_NUMBER.test(String(value));
const isShare = (value: unknown): boolean => isNumber(value) && Number(value) > 0 && Number(value) < 1;

/**
 * Which of a file's label columns hold marks. One column alone never does: its 0 and 1 are two classes.
 * A column that is marks but for a few values counts too, so that each of those is an error, and not a label.
 */
export function findMarkColumns(columns: readonly { name: string; values: readonly unknown[] }[]): boolean[] {
  const distinct = (spell: (name: string) => string): number => new Set(columns.map(({ name }) => spell(name))).size;
  const filled = columns.map(({ values }) => values.filter((value) => !isBlank(value)));
  const hasIds = filled.flat().some((value) => isNumber(value) && Number(value) > 1);
  const areNumbered = distinct((name) => name.replace(/\d+/g, '')) === 1;
  if (distinct((name) => name.toLowerCase().replace(/\.\d+$/, '')) < 2 || (areNumbered && hasIds))
    return columns.map(() => false);

  const isPure = filled.map(holdsMarks);
  const hasShares = filled.some((values) => values.some(isShare));
  const isMostlyMarks = (values: unknown[]): boolean =>
    2 * values.filter((value) => isMark(value) || isShare(value)).length > values.length;
  const mayBeFaulty = filled.some(holdsNearlyAllMarks) || hasShares;
  const found = filled.map(
    (values, index) => isPure[index] || (mayBeFaulty && !values.every(isMark) && isMostlyMarks(values)),
  );
  // A column that is blank so far goes with the rest.
  const areAllMarks = found.includes(true) && found.every((isFound, index) => isFound || filled[index].length === 0);
  return found.map((isFound) => isFound || areAllMarks);
}
