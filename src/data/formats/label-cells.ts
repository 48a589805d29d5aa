const QUOTED_ITEM = /'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|([^,\s][^,]*)/g;

/** The items of `['a', 'b']`, which is how pandas writes a list into a cell. */
function listItems(list: string): string[] {
  try {
    const items: unknown[] = JSON.parse(list);
    if (items.every((item) => typeof item === 'string')) return items;
  } catch {
    // Not JSON, so Python's spelling.
  }
  return Array.from(list.slice(1, -1).matchAll(QUOTED_ITEM), (item) =>
    (item[1] ?? item[2] ?? item[3]).replace(/\\(['"\\])/g, '$1'),
  );
}

export function tidyLabels(names: readonly string[]): string[] {
  return names.map((name) => name.trim().normalize('NFC')).filter((name) => name !== '');
}

/** The labels in one cell. `separator` is the user's, and overrides what the column's name suggests. */
export function labelsOfCell(cell: string, isPlural: boolean, separator: string | undefined): string[] {
  if (separator !== undefined) return tidyLabels(separator === 'none' ? [cell] : cell.split(separator));
  const text = cell.trim();
  if (/^\[\s*(['"].*['"]\s*)?\]$/s.test(text) || (isPlural && /^\[[^[\]]*\]$/.test(text)))
    return tidyLabels(listItems(text));
  return tidyLabels(isPlural ? text.split(/[|;,\n]/) : [text]);
}
