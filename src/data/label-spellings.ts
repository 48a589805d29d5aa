// The ways in which two spellings may be the same label.

/** The one spelling that `foldLabels` gives to "New  York" and "new york". */
export const foldedLabel = (name: string): string => name.toLowerCase().replace(/\s+/g, ' ');

/** "1.0" for "1", and the reverse: pandas writes a column of integers as floats once it has a gap. */
export function otherNumberSpelling(name: string): string | undefined {
  const [, whole, fraction] = /^(0|-?[1-9]\d*)(\.0)?$/.exec(name) ?? [];
  return whole === undefined || fraction ? whole : `${whole}.0`;
}

/** The spelling under which `known` has a label, or else the label as it is. */
export function spellingIn(known: { has(name: string): boolean }, name: string, areFolded = false): string {
  if (known.has(name)) return name;
  const other = otherNumberSpelling(name) ?? (areFolded ? foldedLabel(name) : name);
  return known.has(other) ? other : name;
}

/** Where two labels become one, the names of the later become synonyms. */
export function withFoldedLabels(namesByLabel: Map<string, string[]>): Map<string, string[]> {
  const folded = new Map<string, string[]>();
  for (const [label, names] of namesByLabel) {
    const key = foldedLabel(label);
    folded.set(key, [...new Set([...(folded.get(key) ?? []), ...names])]);
  }
  return folded;
}
