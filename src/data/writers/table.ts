// CSV and TSV that are safe to open in a spreadsheet, and to print on a terminal.
import { escapeControls } from '../text/escape.js';

/** A spreadsheet would run such a cell as a formula. */
const FORMULA = /^\s*[=+\-@＝＋－＠]/;

function cellOf(value: unknown, delimiter: string): string {
  const text = typeof value === 'object' && value !== null ? JSON.stringify(value) : String(value ?? '');
  const shown = (FORMULA.test(text) ? `'${text}` : text).replace(/[^\t\n]+/g, escapeControls);
  // Some spreadsheets split CSV on semicolons and tabs, which would start a cell in the middle of this one.
  return /["\t\n;]/.test(shown) || shown.includes(delimiter) ? `"${shown.replaceAll('"', '""')}"` : shown;
}

export function tableLineOf(values: readonly unknown[], delimiter: ',' | '\t'): string {
  return `${values.map((value) => cellOf(value, delimiter)).join(delimiter)}\n`;
}

/** Several values in one cell: between bars, or as a JSON list where one has a bar of its own. */
export function listCellOf(items: readonly string[]): string {
  return items.some((item) => item.includes('|')) ? JSON.stringify(items) : items.join('|');
}
