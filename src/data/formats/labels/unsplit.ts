// Whether labels are really lists of labels. They are if a few parts recombine into many.

const partsOf = (name: string, separator: string): string[] =>
  name
    .split(separator)
    .map((part) => part.trim())
    .filter(Boolean);

/** Whether a list is a parent and then its child, whose name begins with the parent's: "food", "food/bread". */
const isLineage = ([parent, child]: string[]): boolean =>
  child.startsWith(parent) && /^[^\p{L}\p{N}]/u.test(child.slice(parent.length));

/**
 * Whether these distinct names look like lists with `separator` between their items.
 * @param isCommon - whether the separator is common in names too, as a space is, so that more evidence is needed.
 */
export function looksUnsplit(names: readonly string[], separator: string, isCommon: boolean): boolean {
  const joined = names.filter((name) => name.includes(separator));
  const lists = joined.map((name) => partsOf(name, separator)).filter((parts) => parts.length > 1);
  if (lists.length === 0) return false;
  const [firsts, lasts] = [new Set(lists.map((parts) => parts[0])), new Set(lists.map((parts) => parts.at(-1)))];
  const shareOf = (holds: (parts: string[]) => boolean): number => lists.filter(holds).length / lists.length;
  if (shareOf(isLineage) >= 0.5) return true;
  if (isCommon && lists.length < 0.2 * names.length) return false;
  const allParts = new Set(lists.flat());
  const alone = new Set(names.filter((name) => allParts.has(name)));
  // In "red shirt" and "blue shirt", each word keeps its place. An item of a list stands anywhere.
  const isFree = (part: string): boolean => alone.has(part) || (firsts.has(part) && lasts.has(part));
  const partCount = names.length - joined.length + allParts.size - alone.size;
  if (!isCommon) return partCount < names.length || shareOf((parts) => parts.some(isFree)) >= 0.5;
  if (1.5 * partCount <= names.length)
    return (
      shareOf((parts) => 2 * parts.filter(isFree).length >= parts.length) >= 0.8 &&
      shareOf((parts) => parts.every(isFree)) >= 0.3
    );
  return shareOf((parts) => parts.every((part) => alone.has(part))) >= 0.9;
}
