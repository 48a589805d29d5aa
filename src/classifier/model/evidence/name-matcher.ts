import type { Steps } from '../../../runtime/steps.js';
import { wordsOf } from './row-content.js';
import { PIECE_SLOTS, piecesOf, SimilarWords, type SimilarWord } from './similar-words.js';

/** Where each term lies among a label's `NAME_TERMS`. */
export const NameTerm = {
  /** The share of the name's words, by rarity, that the text has in some form; that share in the text's opening. */
  words: 0,
  openingWords: 1,
  /** The same for the name's runs of four characters, which also find a word inside a compound. */
  pieces: 2,
  openingPieces: 3,
  /** 1 if the text has all the words, in any form; if it has the very phrase. */
  whole: 4,
  phrase: 5,
  /** How often the text has the name's least repeated word, and how late the name is complete. */
  repeats: 6,
  lateness: 7,
  rarity: 8,
  length: 9,
  /** How well the name matches, and that as a share of the best match among all names. */
  strength: 10,
  shareOfBest: 11,
  textLength: 12,
  /** Only for labels without rows: the share of the text that the name has, and its cosine with the text. */
  ofText: 13,
  cosine: 14,
} as const;
export const NAME_TERMS = 13;
/** From format version 3 on. Before, labels without rows had the same terms as the others. */
export const NAME_ALONE_TERMS = 15;

/** About a title's length. */
const OPENING_WORDS = 12;
/** A label becomes a candidate when the text has at least this share of its name. */
const LEAST_SHARE = 0.4;
/** In choosing candidates, what it counts that a name explains the whole text. */
const TEXT_WEIGHT = 2;
const MOST_CACHED_WORDS = 200_000;
const LABELS_PER_STEP = 512;
const NOWHERE = 2 ** 30;

interface Name {
  label: number;
  words: number[];
  rarity: number;
}

/** A word of some name, and what the current text has of it. */
interface NameWord {
  spelling: string;
  pieces: number[];
  rarity: number;
  names: Name[];
  similarity: number;
  openingSimilarity: number;
  firstPlace: number;
  repeats: number;
}

/** Compares one text at a time with the names of all labels. */
export class NameMatcher {
  private readonly namesByLabel: Name[][] = [];
  private readonly words: NameWord[] = [];
  private similarWords!: SimilarWords;
  private readonly cache = new Map<string, { pieces: number[]; similar: SimilarWord[]; rarity: number }>();
  /** For each piece, the place of the first word of the text that has it. */
  private readonly piecePlaces = new Int32Array(PIECE_SLOTS).fill(NOWHERE);
  private text: readonly string[] = [];
  private foundPieces: number[] = [];
  private foundWords: NameWord[] = [];
  private bestStrength = 0;
  /** The sum over the text's words. */
  private textRarity = 0;

  private constructor(
    private readonly rarityOf: (word: string) => number,
    private readonly weighsText: boolean,
  ) {}

  /** @param rarityOf - from 0 to 1 */
  static *of(
    labels: number,
    namesOf: (label: number) => string[],
    rarityOf: (word: string) => number,
    weighsText = false,
  ): Steps<NameMatcher> {
    const matcher = new NameMatcher(rarityOf, weighsText);
    const ids = new Map<string, number>();
    const idOf = (spelling: string): number => {
      if (!ids.has(spelling)) {
        ids.set(spelling, ids.size);
        const unfound = { similarity: 0, openingSimilarity: 0, firstPlace: NOWHERE, repeats: 0 };
        matcher.words.push({
          spelling,
          pieces: piecesOf(spelling, 4),
          rarity: rarityOf(spelling),
          names: [],
          ...unfound,
        });
      }
      return ids.get(spelling)!;
    };
    for (let label = 0; label < labels; label++) {
      const spelt = namesOf(label)
        .flatMap(withAndWithoutQualifier)
        .map((name) => wordsOf(name).map(idOf));
      matcher.namesByLabel.push(
        spelt.filter((words) => words.length > 0).map((words) => matcher.addName(label, words)),
      );
      if (label % LABELS_PER_STEP === 0) yield;
    }
    matcher.similarWords = yield* SimilarWords.of([...ids.keys()]);
    return matcher;
  }

  /** Takes a text, and returns the strength of each label whose name it has much of. */
  load(text: readonly string[]): Map<number, number> {
    this.forget();
    this.text = text;
    text.forEach((word, place) => this.addWord(word, place));
    const strengths = new Map<number, number>();
    for (const word of this.foundWords) {
      for (const name of word.names) {
        const share = this.shareOfWords(name, 'similarity');
        // A text that is a short name itself may be only a part of the label's.
        const ofText = this.weighsText ? this.shareOfText(name, share) : 0;
        if (Math.max(share, ofText) < LEAST_SHARE) continue;
        const strength = this.strengthOf(name);
        const rank = strength + TEXT_WEIGHT * ofText * Math.sqrt(share);
        if (rank > (strengths.get(name.label) ?? 0)) strengths.set(name.label, rank);
        this.bestStrength = Math.max(this.bestStrength, strength);
      }
    }
    return strengths;
  }

  /** Writes the terms of the label's name, or of the synonym that the text has most of. */
  writeTerms(label: number, terms: Float32Array): void {
    terms.fill(0);
    terms[NameTerm.textLength] = Math.log(1 + this.text.length) / 4;
    let best = -1;
    for (const name of this.namesByLabel[label]) {
      const pieces = this.shareOfPieces(name, NOWHERE);
      const strength = this.strengthOf(name);
      if (pieces + strength <= best) continue;
      best = pieces + strength;
      const words = name.words.map((word) => this.words[word]);
      const isWhole = words.every(({ similarity }) => similarity > 0);
      terms[NameTerm.words] = this.shareOfWords(name, 'similarity');
      terms[NameTerm.openingWords] = this.shareOfWords(name, 'openingSimilarity');
      terms[NameTerm.pieces] = pieces;
      terms[NameTerm.openingPieces] = this.shareOfPieces(name, OPENING_WORDS);
      terms[NameTerm.whole] = Number(isWhole);
      terms[NameTerm.phrase] = Number(
        isWhole && this.text.some((_, first) => words.every(({ spelling }, at) => this.text[first + at] === spelling)),
      );
      terms[NameTerm.repeats] = Math.log(1 + words.reduce((least, { repeats }) => Math.min(least, repeats), Infinity));
      terms[NameTerm.lateness] = isWhole
        ? Math.log(1 + words.reduce((last, { firstPlace }) => Math.max(last, firstPlace), 0)) / 4
        : 0;
      terms[NameTerm.rarity] = words.reduce((most, { rarity }) => Math.max(most, rarity), 0);
      terms[NameTerm.length] = Math.log(words.length);
      terms[NameTerm.strength] = strength;
      terms[NameTerm.ofText] = this.shareOfText(name, terms[NameTerm.words]);
      terms[NameTerm.cosine] = Math.sqrt(terms[NameTerm.ofText] * terms[NameTerm.words]);
      terms[NameTerm.shareOfBest] = strength / Math.max(strength, this.bestStrength, 1e-6);
    }
  }

  /** A name is listed under those of its words that weigh enough to find it by. */
  private addName(label: number, words: number[]): Name {
    const rarities = words.map((word) => this.words[word].rarity);
    const name = { label, words, rarity: rarities.reduce((sum, rarity) => sum + rarity) };
    for (const word of new Set(words))
      if (this.words[word].rarity >= (0.7 * name.rarity) / words.length) this.words[word].names.push(name);
    return name;
  }

  private forget(): void {
    for (const piece of this.foundPieces) this.piecePlaces[piece] = NOWHERE;
    for (const word of this.foundWords) {
      word.similarity = word.openingSimilarity = word.repeats = 0;
      word.firstPlace = NOWHERE;
    }
    if (this.cache.size > MOST_CACHED_WORDS) this.cache.clear();
    this.foundPieces = [];
    this.foundWords = [];
    this.bestStrength = this.textRarity = 0;
  }

  private addWord(spelling: string, place: number): void {
    let known = this.cache.get(spelling);
    if (!known)
      this.cache.set(
        spelling,
        (known = {
          pieces: piecesOf(spelling, 4),
          similar: this.similarWords.find(spelling),
          rarity: this.rarityOf(spelling),
        }),
      );
    this.textRarity += known.rarity;
    for (const piece of known.pieces) {
      if (this.piecePlaces[piece] !== NOWHERE) continue;
      this.piecePlaces[piece] = place;
      this.foundPieces.push(piece);
    }
    for (const { word: id, similarity } of known.similar) {
      const word = this.words[id];
      if (word.similarity === 0) this.foundWords.push(word);
      word.similarity = Math.max(word.similarity, similarity);
      if (place < OPENING_WORDS) word.openingSimilarity = word.similarity;
      word.firstPlace = Math.min(word.firstPlace, place);
      word.repeats += similarity;
    }
  }

  private shareOfWords({ words, rarity }: Name, field: 'similarity' | 'openingSimilarity'): number {
    let sum = 0;
    for (let at = 0; at < words.length; at++) {
      const word = this.words[words[at]];
      sum += word.rarity * (field === 'similarity' ? word.similarity : word.openingSimilarity);
    }
    return sum / rarity;
  }

  /** @param share - of the name's words, that the text has */
  private shareOfText({ rarity }: Name, share: number): number {
    return Math.min(1, (share * rarity) / (this.textRarity || 1));
  }

  private shareOfPieces({ words }: Name, before: number): number {
    let found = 0;
    let count = 0;
    for (const word of words) {
      for (const piece of this.words[word].pieces) if (this.piecePlaces[piece] < before) found++;
      count += this.words[word].pieces.length;
    }
    return found / count;
  }

  /** Highest for a rare name that is all there, early and often. */
  private strengthOf(name: Name): number {
    let weight = 0;
    for (const id of name.words) {
      const { rarity, openingSimilarity, repeats } = this.words[id];
      weight += rarity * (Math.sqrt(repeats) + openingSimilarity);
    }
    return this.shareOfWords(name, 'similarity') ** 2 * Math.sqrt(weight / 2);
  }
}

/** "Mercury (planet)" is also found as "Mercury". */
function withAndWithoutQualifier(name: string): string[] {
  const bare = name.replace(/ [(<][^()<>]*[)>]$/, '');
  return bare === name ? [name] : [name, bare];
}
