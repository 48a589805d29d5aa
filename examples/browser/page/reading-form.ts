// The form that says how a file is read: what each column holds, and the few things that its content may leave in doubt.
import type { FileDescription, ReadOptions, SourceOptions } from 'lshnet/data';
import { byId, textElement } from './elements.js';

/** What the readers' messages call each option: this form's captions. */
export const OPTION_NAMES: SourceOptions['optionNames'] = {
  text: '“text”',
  labels: '“labels”',
  features: '“number”',
  weights: '“weight”',
  labelSeparator: '“Between labels”',
  foldLabels: '“Ignore letter case”',
  header: '“First row is data”',
  quotes: '“Quotes”',
  delimiter: '“Between cells”',
  decimal: '“Decimal mark”',
  encoding: '“Encoding”',
  format: '“Format”',
  sheet: '“Sheet”',
  labelCount: '“Labels at the end”',
};

const ROLE_CAPTIONS = { '': 'not used', text: 'text', labels: 'labels', features: 'number', weights: 'weight' };
/** Wider tables are of numbers or words, which nobody chooses one by one. */
const MOST_COLUMNS = 200;

const form = (): HTMLFormElement => byId('reading-form');
const roleChoosers = (): HTMLSelectElement[] => [...byId('columns').querySelectorAll('select')];

function roleChooser(column: string, file: FileDescription, weights?: string): HTMLElement {
  const select = document.createElement('select');
  select.append(...Object.entries(ROLE_CAPTIONS).map(([role, caption]) => new Option(caption, role)));
  select.value =
    column === weights
      ? 'weights'
      : ((['text', 'labels', 'features'] as const).find((role) => file[role]?.includes(column)) ?? '');
  select.dataset.column = column;
  select.ariaLabel = column;
  const label = document.createElement('label');
  label.append(textElement('bdi', column), select);
  return label;
}

export function showReading(file: FileDescription, { weights }: ReadOptions): void {
  const columns = [...new Set(file.columns)].filter((name) => name !== '');
  byId('columns').replaceChildren(
    ...(columns.length > MOST_COLUMNS ? [] : columns).map((name) => roleChooser(name, file, weights)),
  );
  byId('sheet').replaceChildren(
    ...(file.sheets ?? []).map((name) => new Option(name, name, false, name === file.sheet)),
  );
  // A file that could not be read at all may need any of the settings for text.
  for (const label of form().querySelectorAll<HTMLElement>('[data-formats]'))
    label.hidden = !label.dataset.formats!.includes(file.format ?? 'csv');
  byId('reading').hidden = false;
}

export function resetReading(): void {
  form().reset();
  byId('columns').replaceChildren();
  Object.assign(byId('reading'), { hidden: true, open: false });
}

/** All but the columns, which these may change. */
export function layoutOptions(): ReadOptions {
  const valueOf = (name: string): string | undefined => {
    const field = form().elements.namedItem(name) as HTMLInputElement;
    return field.closest('[hidden]') || (field.type === 'checkbox' && !field.checked)
      ? undefined
      : field.value.replace(/^tab$/, '\t') || undefined;
  };
  const [header, quotes, foldLabels, labelCount] = ['header', 'quotes', 'foldLabels', 'labelCount'].map(
    (name) => valueOf(name) && JSON.parse(valueOf(name)!),
  );
  const texts = ['format', 'encoding', 'sheet', 'delimiter', 'decimal', 'labelSeparator'].map((name) => [
    name,
    valueOf(name),
  ]);
  return { ...Object.fromEntries(texts), header, quotes, foldLabels, labelCount };
}

export function chosenOptions(): ReadOptions {
  const columnsAs = (role: string): string[] =>
    roleChoosers()
      .filter(({ value }) => value === role)
      .map(({ dataset }) => dataset.column!);
  const [text, labels, features, weights] = ['text', 'labels', 'features', 'weights'].map(columnsAs);
  const orGuess = (columns: string[]): string[] | undefined => (columns.length > 0 ? columns : undefined);
  return {
    ...layoutOptions(),
    text: features.length > 0 ? text : orGuess(text),
    labels: orGuess(labels),
    features: orGuess(features),
    weights: weights.join() || undefined,
  };
}
