import { foldText } from '../../../data/characters.js';
import { partsOf, type Dataset } from '../../../data/dataset.js';
import { FeatureKind, featureKindOf, keyOfName } from '../../../data/feature-keys.js';
import { featurizeRow } from '../../../data/row-featurizer.js';
import type { Row } from '../../../data/row.js';
import { Vocabulary } from '../../../data/words/vocabulary.js';
import { InputError } from '../../../runtime/errors.js';

/** All that a row holds, whether or not the model knows it. */
export interface RowContent {
  /** Of its `features`, and of its whole `history`. */
  readonly keys: readonly number[];
  /** Of its text, folded and in order. */
  readonly words: readonly string[];
}

const decoder = /* @__PURE__ */ new TextDecoder();
let scratch: Vocabulary | undefined;

/** In a script without spaces, each two neighbouring characters of a phrase stand for a word. */
function spell({ bytes, starts, longestRuns }: Vocabulary, word: number): string[] {
  const spelling = decoder.decode(bytes.subarray(starts[word], starts[word + 1] - 1));
  if (longestRuns[word] === 0) return [spelling];
  const characters = [...spelling];
  return characters.length === 1 ? characters : characters.slice(1).map((character, at) => characters[at] + character);
}

export function wordsOf(text: string): string[] {
  const vocabulary = scratch ?? new Vocabulary();
  const words: string[] = [];
  vocabulary.addFolded(foldText(text));
  for (let word = 0; word < vocabulary.count; word++) for (const part of spell(vocabulary, word)) words.push(part);
  vocabulary.clear();
  // Clearing takes time in proportion to its capacity, so it is not reused after a long text.
  scratch = vocabulary.bytes.length > 1 << 16 ? undefined : vocabulary;
  return words;
}

export function contentOfRow(row: Row): RowContent {
  const keys = Array.isArray(row.history) ? row.history.map((item) => keyOfName(String(item))) : [];
  featurizeRow({ features: row.features }, { addFeature: (key) => keys.push(key) });
  return { keys, words: wordsOf(row.text ?? '') };
}

/** Gives the content of any of the dataset's rows. A hand-made dataset has no words, only their keys. */
export function contentsOf(dataset: Dataset): (row: number) => RowContent {
  const {
    given: { featureStarts, featureIds, featureKeys },
    texts,
  } = partsOf(dataset);
  const spelt = new Map<number, string[]>();
  return (row) => {
    const keys = Array.from(
      featureIds.subarray(featureStarts[row], featureStarts[row + 1]),
      (id) => featureKeys[id],
    ).filter((key) => featureKindOf(key) !== FeatureKind.vector);
    for (const key of dataset.olderItems?.get(row) ?? []) keys.push(key);
    const words: string[] = [];
    for (const word of texts?.words.subarray(texts.starts[row], texts.starts[row + 1]) ?? []) {
      for (const part of spelt.get(word) ?? spelt.set(word, spell(texts!.vocabulary, word)).get(word)!)
        words.push(part);
    }
    return { keys, words };
  };
}

export const lacksWords = (dataset: Dataset): boolean => dataset.input === 'text' && !partsOf(dataset).texts;

/** @param purpose - what needs them */
export function checkHasWords(dataset: Dataset, purpose: string): void {
  if (lacksWords(dataset))
    throw new InputError(
      `${purpose} needs the words of each text, and a hand-made Dataset lacks them: give the rows themselves`,
    );
}
