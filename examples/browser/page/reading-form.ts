// The fields that say how a file is read, where its content leaves that in doubt.
import type { FileDescription, ReadOptions, SourceOptions } from 'lshnet/data';
import { byId } from './elements.js';

/** What the readers' messages call each option: this form's captions. */
export const OPTION_NAMES: SourceOptions['optionNames'] = {
  text: '“text”',
  labels: '“labels”',
  features: '“number”',
  categories: '“category”',
  vector: '“vector”',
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

const form = (): HTMLFormElement => byId('reading-form');

/** Shows the fields that apply to the file. */
export function showFields(name: string, file: FileDescription): void {
  byId('reading-file').textContent = name;
  byId('sheet').replaceChildren(
    ...(file.sheets ?? []).map((sheet) => new Option(sheet, sheet, false, sheet === file.sheet)),
  );
  // A file that could not be read at all may need any of the settings for text. A field in use stays in reach.
  const inUse = fieldOptions();
  for (const label of form().querySelectorAll<HTMLElement>('[data-formats]')) {
    const option = label.querySelector<HTMLInputElement>('[name]')!.name as keyof ReadOptions;
    label.hidden = inUse[option] === undefined && !label.dataset.formats!.includes(file.format ?? 'csv');
  }
  byId('reading').hidden = false;
}

export function resetFields(): void {
  form().reset();
  byId('sheet').replaceChildren();
  byId<HTMLDetailsElement>('reading').open = false;
}

export function fieldOptions(): ReadOptions {
  const filled = [...new FormData(form())].filter(([, value]) => value !== '') as [string, string][];
  const isText = (name: string): boolean => !['header', 'quotes', 'foldLabels', 'labelCount'].includes(name);
  return Object.fromEntries(
    filled.map(([name, value]) => [
      name,
      isText(name) ? value.replace(/^tab$/, '\t') : name === 'labelCount' ? Number(value) : value === 'true',
    ]),
  );
}
