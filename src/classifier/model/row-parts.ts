// A row as a list of parts that can be left out: its words, and the values of its columns.
import { foldText } from '../../data/characters.js';
import { keyOfName } from '../../data/feature-keys.js';
import { RECENT_ITEMS } from '../../data/row-featurizer.js';
import { isDense, isSparseVector, type Features, type Row } from '../../data/row.js';
import { IDEOGRAPH, UNSPACED_LETTER } from '../../runtime/unicode.js';
import type { FeatureEncoder } from '../features/feature-encoder.js';

export interface RowParts {
  /** Each part as the row spells it: a word, or `column=value`. */
  readonly names: string[];
  /** The row less these parts, which are positions in `names`. */
  without(parts: ReadonlySet<number>): Row;
}

/** One field of a row, and its parts. */
interface FieldParts {
  readonly names: string[];
  without(isLeftOut: (part: number) => boolean): Row;
}

/** As the tokenizer has it: a run of letters and digits, with the end of "c++" or "c#"; or one symbol. */
const WORD = /([\p{L}\p{N}][\p{L}\p{N}\p{M}\p{DI}]*(?:[+#]+(?![\p{L}\p{N}]))?|[\p{So}\p{Sc}]\p{M}*)/u;

/** The words of a text at the odd positions, and what lies between them at the even ones. */
function splitWords(text: string): string[] {
  let segmenter: Intl.Segmenter | undefined;
  return text.split(WORD).flatMap((piece, at) => {
    const isPhrase = at % 2 === 1 && (IDEOGRAPH.test(piece) || UNSPACED_LETTER.test(piece));
    if (!isPhrase || !Intl.Segmenter) return piece;
    segmenter ??= new Intl.Segmenter(undefined, { granularity: 'word' });
    return [...segmenter.segment(piece)].flatMap(({ segment }) => ['', segment]).slice(1);
  });
}

/** A word that comes several times, in any letter case, is one part. */
function textParts(text: string): FieldParts {
  const pieces = splitWords(text);
  const names: string[] = [];
  const parts = new Map<string, number>();
  const partOf = pieces.map((piece, at) => {
    if (at % 2 === 0) return -1;
    const folded = foldText(piece);
    if (!parts.has(folded)) parts.set(folded, names.push(piece) - 1);
    return parts.get(folded)!;
  });
  return {
    names,
    without: (isLeftOut) => ({
      text: pieces.map((piece, at) => (partOf[at] >= 0 && isLeftOut(partOf[at]) ? ' ' : piece)).join(''),
    }),
  };
}

function entriesOf(features: Features): [name: string, value: number | string][] {
  if (isDense(features)) return Array.from(features, (value, at) => [String(at), value]);
  if (isSparseVector(features)) return Array.from(features.ids, (id, at) => [String(id), features.values[at]]);
  return Object.entries(features);
}

function featureParts(features: Features, encoder: FeatureEncoder): FieldParts {
  const entries = entriesOf(features);
  // To a model that standardises its columns, 0 is a value like any other. The mean is what says nothing.
  const means = entries.map(([name]) => encoder.shifts[encoder.ids.get(keyOfName(name))]);
  return {
    names: entries.map(([name, value]) => `${name}=${typeof value === 'number' ? +value.toPrecision(7) : value}`),
    without(isLeftOut) {
      const values = entries.map(([, value], at) => (isLeftOut(at) ? means[at] : value));
      if (isDense(features)) return { features: values.map((value) => Number(value ?? 0)) };
      if (isSparseVector(features))
        return { features: { ids: features.ids, values: values.map((each) => Number(each ?? 0)) } };
      const kept = entries.flatMap(([name], at) => (values[at] === undefined ? [] : [[name, values[at]]]));
      return { features: Object.fromEntries(kept) };
    },
  };
}

/** A vector is one part, and its mean says nothing. */
function vectorParts(centre: number[]): FieldParts {
  return { names: ['vector'], without: (isLeftOut) => (isLeftOut(0) ? { vector: centre } : {}) };
}

/** An item that is left out gives way to an unknown one, so that the others keep their ages. */
function historyParts(history: readonly (string | number)[]): FieldParts {
  const recent = history.slice(-RECENT_ITEMS).map(String);
  const names = [...new Set(recent)];
  return {
    names,
    without: (isLeftOut) => ({ history: recent.map((item) => (isLeftOut(names.indexOf(item)) ? '' : item)) }),
  };
}

/** @param row - one that the model has accepted. */
export function partsOfRow(row: Row, encoder: FeatureEncoder): RowParts {
  const fields: FieldParts[] = [];
  if (row.text) fields.push(textParts(row.text));
  if (row.features) fields.push(featureParts(row.features, encoder));
  const { mix, readsHistory } = encoder.settings;
  if (row.vector && mix?.shares.vector) fields.push(vectorParts(mix.vector!.centre));
  if (row.history && readsHistory) fields.push(historyParts(row.history));
  return {
    names: fields.flatMap(({ names }) => names),
    without(parts) {
      const rest = { ...row };
      let first = 0;
      for (const field of fields) {
        Object.assign(
          rest,
          field.without((part) => parts.has(first + part)),
        );
        first += field.names.length;
      }
      return rest;
    },
  };
}
