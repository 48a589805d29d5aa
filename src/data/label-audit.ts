// Checks a training set's labels for mistakes that would give a bad model without any error.
import type { Dataset } from './dataset.js';

import { looksUnsplit } from './formats/labels/unsplit.js';
import { isMissing } from './formats/numbers.js';
import { foldedLabel, otherNumberSpelling } from './label-spellings.js';
import { show } from './row.js';

const RARE_IN_NAMES = ['|', ';', '\t', '｜', '；', '؛'];
const COMMON_IN_NAMES = [',', ' ', '/', '+', '#', '&', ':', '，', '、', '،'];
const MIN_ROWS_FOR_IDS = 20;

function unsplitWarning(names: readonly string[]): string | undefined {
  const separator = [...RARE_IN_NAMES, ...COMMON_IN_NAMES].find((mark) =>
    looksUnsplit(names, mark, COMMON_IN_NAMES.includes(mark)),
  );
  if (separator === undefined) return undefined;
  const example = names.find((name) => name.includes(separator));
  const spelt = separator === '\t' ? 'tab' : `"${separator}"`;
  return (
    `labels such as ${show(example)} look like lists that were not split. ` +
    `If they are, give --label-separator ${spelt}`
  );
}

function idsWarning({ labelNames, rows }: Dataset): string | undefined {
  const uses = rows.labelIds.length;
  if (rows.labelStarts.length <= MIN_ROWS_FOR_IDS || uses < MIN_ROWS_FOR_IDS || labelNames.length < 0.9 * uses)
    return undefined;
  return (
    `nearly every label has one row alone (${labelNames.length} labels in ${rows.labelStarts.length - 1} rows), ` +
    `such as ${show(labelNames[0])}, so they look like ids. ` +
    '--labels chooses another column, and --label-separator splits lists'
  );
}

const keyOf = (name: string): string => name.toLowerCase().replace(/\s+/g, '');
const isOdd = (name: string): boolean => /[\s\p{Lu}]/u.test(name);

/** The names that share their key's hash with another. Sets and maps of millions of names would be a run's peak memory. */
function withSharedHashes(names: readonly string[]): string[] {
  const counts = new Uint8Array(16 * names.length);
  const slots = new Uint32Array(names.length);
  names.forEach((name, id) => {
    const key = keyOf(name);
    let hash = 0;
    for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ (hash >>> 15) ^ key.charCodeAt(at), 0x9e3779b1);
    slots[id] = (hash >>> 0) % counts.length;
    if (counts[slots[id]] < 2) counts[slots[id]]++;
  });
  return names.filter((_, id) => counts[slots[id]] > 1);
}

function nearDuplicatesWarning(allNames: readonly string[]): string | undefined {
  if (!allNames.some(isOdd)) return undefined;
  const names = withSharedHashes(allNames);
  const odd = names.filter(isOdd);
  const all = new Set(names);
  const firstByKey = new Map<string, string>();
  const pairs = odd.flatMap((name) => {
    const key = keyOf(name);
    const twin = all.has(key) ? key : firstByKey.get(key);
    if (!firstByKey.has(key)) firstByKey.set(key, name);
    return twin === undefined || twin === name ? [] : [[name, twin]];
  });
  if (pairs.length === 0) return undefined;
  const foldable = pairs.find(([name, twin]) => foldedLabel(name) === foldedLabel(twin));
  const advice = foldable
    ? '--fold-labels makes them one'
    : 'Spell them alike: --fold-labels joins only those that have the same words';
  return (
    'labels that differ only in letter case or spacing stay apart, ' +
    `such as ${(foldable ?? pairs[0]).map(show).join(' and ')} (${pairs.length} in all). ${advice}`
  );
}

function missingWarning(names: readonly string[]): string | undefined {
  // Beside 1 alone, −1 is a class.
  const isSigned = names.length === 2 && names.some((name) => Number(name) === 1);
  const found = names.filter((name) => name.length < 8 && (isMissing(name) || (Number(name) === -1 && !isSigned)));
  if (found.length === 0) return undefined;
  return `${found.map(show).join(' and ')} is learnt as a label. If it stands for a missing value, empty those cells`;
}

function floatsWarning(names: readonly string[]): string | undefined {
  const floats = names.filter((name) => name.endsWith('.0'));
  const all = new Set(floats.length > 0 ? names : []);
  const float = floats.find((name) => all.has(otherNumberSpelling(name)!));
  return float && `${show(otherNumberSpelling(float))} and ${show(float)} are learnt as two labels. Spell them alike`;
}

function loneLabelWarning(names: readonly string[]): string | undefined {
  if (names.length !== 1) return undefined;
  return `there is only one label, ${show(names[0])}, so every answer will be that. --labels chooses another column`;
}

export function auditLabels(dataset: Dataset): string[] {
  const { labelNames, reading } = dataset;
  const warnings = [loneLabelWarning(labelNames)];
  if (reading?.format !== 'xc') {
    const areColumnNames = reading?.labelForms?.includes('marks') ?? false;
    const unsplit = reading?.labelSeparator === 'none' || areColumnNames ? undefined : unsplitWarning(labelNames);
    warnings.push(
      unsplit ?? idsWarning(dataset),
      nearDuplicatesWarning(labelNames),
      floatsWarning(labelNames),
      missingWarning(labelNames),
    );
  }
  return warnings.filter((warning) => warning !== undefined);
}
