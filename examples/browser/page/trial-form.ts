// The fields in which a visitor makes up a row for their model: its text, and each of its other columns.
import type { Row } from 'lshnet';
import { byId, textElement } from './elements.js';

/** What the model's rows held. */
export interface Inputs {
  hasText: boolean;
  numbers: readonly string[];
  categories: readonly string[];
  vector?: string;
}

type Kind = 'number' | 'category' | 'vector';

/** Nobody fills in more by hand. */
const MAX_FIELDS = 40;
const PLACEHOLDERS = { number: 'a number', category: 'a name', vector: '[0.1, 0.4, …]' };

function field(column: string, kind: Kind): HTMLElement {
  const input = Object.assign(document.createElement('input'), {
    placeholder: PLACEHOLDERS[kind],
    autocomplete: 'off',
  });
  if (kind === 'number') Object.assign(input, { type: 'number', step: 'any' });
  Object.assign(input.dataset, { field: column, kind });
  const label = document.createElement('label');
  label.append(textElement('bdi', column), input);
  return label;
}

/** Returns whether there is anything to fill in. */
export function showTrial({ hasText, numbers, categories, vector }: Inputs): boolean {
  const columns = [
    ...categories.map((name) => field(name, 'category')),
    ...numbers.map((name) => field(name, 'number')),
  ];
  const fields = [
    ...(columns.length > MAX_FIELDS ? [] : columns),
    ...(vector === undefined ? [] : [field(vector, 'vector')]),
  ];
  byId('trial-fields').replaceChildren(...fields);
  byId('question').hidden = !hasText;
  byId('trial').hidden = !hasText && fields.length === 0;
  return !byId('trial').hidden;
}

/** Empty while nothing is filled in. */
export function trialRow(): Row {
  const question = byId<HTMLInputElement>('question');
  const filled = [...byId('trial-fields').querySelectorAll('input')].filter(({ value }) => value.trim() !== '');
  const vector = filled.find(({ dataset }) => dataset.kind === 'vector');
  const features = filled
    .filter((input) => input !== vector)
    .map(({ dataset, value }) => [dataset.field, dataset.kind === 'number' ? Number(value) : value.trim()]);
  return {
    ...(!question.hidden && question.value.trim() !== '' && { text: question.value }),
    ...(features.length > 0 && { features: Object.fromEntries(features) }),
    ...(vector && { vector: vector.value.match(/[^\s,;[\]]+/g)?.map(Number) ?? [] }),
  };
}
