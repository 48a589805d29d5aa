// The whole grammar of an XC or LibSVM line, and its error messages. The kernel reads only plain lines.
import { InputError } from '../../runtime/errors.js';
import { LARGEST_FLOAT32 } from '../row-featurizer.js';
import { type Row, show } from '../row.js';
import { DECIMAL_NUMBER } from './numbers.js';

function labelOf(text: string): number {
  if (DECIMAL_NUMBER.test(text) && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER) return Number(text);
  const rule = 'a label in an XC or LibSVM file must be a number below 2^53';
  throw new InputError(`${rule}, got ${show(text)}. For another format, use --format`);
}

function idOf(text: string, pair: string): number {
  if (!/^\d+$/.test(text)) throw new InputError(`${show(pair)} must be id:value, with a whole number as its id`);
  if (!Number.isSafeInteger(Number(text)))
    throw new InputError(`the feature id ${show(text)} is over the limit of 2^53 − 1`);
  return Number(text);
}

function valueOf(text: string, id: number): number {
  if (text === '') throw new InputError(`feature ${id} has no value after its colon`);
  if (!DECIMAL_NUMBER.test(text)) {
    const hint = /^-?\d+,\d+$/.test(text) ? '; this format takes a decimal point' : '';
    throw new InputError(`feature ${id} must be a finite number, got ${show(text)}${hint}`);
  }
  const value = Number(text);
  if (Math.abs(value) > LARGEST_FLOAT32)
    throw new InputError(`feature ${id} must be within ±3.4e38, got ${show(text)}`);
  return value;
}

/** Reads `label,label qid:7 id:value id:value`, from a line without its comment. */
export function parseXcLine(line: string): Row {
  const labels: number[] = [];
  const ids: number[] = [];
  const values: number[] = [];
  let labelMayFollow = true;
  for (const token of line.replaceAll('\u2212', '-').trim().split(/\s+/)) {
    const colon = token.indexOf(':');
    if (colon < 0) {
      if (ids.length > 0 || !(labelMayFollow || token.startsWith(',')))
        throw new InputError(`expected id:value, got ${show(token)}. Labels come first, with commas between them`);
      for (const label of token.split(',')) if (label !== '') labels.push(labelOf(label));
      labelMayFollow = token.endsWith(',');
    } else if (!token.startsWith('qid:')) {
      const id = idOf(token.slice(0, colon), token);
      ids.push(id);
      values.push(valueOf(token.slice(colon + 1), id));
    }
  }
  return { labels, features: { ids, values } };
}
