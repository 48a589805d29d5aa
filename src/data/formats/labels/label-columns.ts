// How each label column of a table, or label field of JSON, is read. A sample of its values decides.
import { InputError } from '../../../runtime/errors.js';
import type { LabelForm } from '../../reading.js';
import { show } from '../../row.js';
import { isPluralName, plainName } from '../column-names.js';
import type { ParserContext } from '../parser.js';
import { isMissing } from '../numbers.js';
import { joinPaths, labelsOfValue } from './label-values.js';
import { findMarkColumns, isBlank, markOf } from './marks.js';
import { printedList } from './printed-lists.js';
import { looksUnsplit } from './unsplit.js';

interface LabelSample {
  readonly name: string;
  readonly values: readonly unknown[];
}

export interface LabelColumn {
  readonly form: LabelForm;
  read(value: unknown): string[];
}

type Setting = Pick<ParserContext, 'origin' | 'options'>;

const BIT = /^([01](\.0*)?|true|false)$/i;
const HALF_OPEN_RANGE = /^(\([^,]+,[^,]+\]|\[[^,]+,[^,]+\))$/;
const ADDRESS = /^(https?:\/\/|urn:)\S+$/;
const NUMBER_OR_HASHTAG = /^(\d+|#\p{L}\S*)$/u;
const PATHS_NAME = /(^|[ .])(taxonomy|taxonomies|paths?|hierarchy)$/;
const MAX_IN_RANGE = 1000;

const isBit = (item: unknown): boolean => typeof item !== 'object' && BIT.test(String(item));

/** Ignores a bad value while sampling. It is refused later, with its line number. */
function orUndefined<Result>(attempt: () => Result): Result | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Splits the cells of one column. */
class CellSplitter {
  readonly holdsLists: boolean;
  private readonly isPlural: boolean;
  private readonly isFromR: boolean;
  private readonly holdsRanges: boolean;
  private readonly splitsItems: boolean;

  /** @param separator - the user's, which overrides what the column's name suggests. */
  constructor(
    { name, values }: LabelSample,
    private readonly separator: string | undefined,
    heldLists: boolean,
  ) {
    const cells = values.filter((value) => typeof value === 'string');
    this.isPlural = isPluralName(name);
    this.holdsRanges = cells.some((cell) => HALF_OPEN_RANGE.test(cell));
    this.holdsLists = heldLists || cells.some((cell) => orUndefined(() => printedList(cell))?.isCertain);
    this.isFromR = cells.some((cell) => cell.startsWith('c('));
    // In ["a,b"] the array is no sign that the labels were split.
    this.splitsItems =
      separator !== undefined && values.every((value) => !value || (Array.isArray(value) && value.length < 2));
  }

  /** The value with its lists opened. */
  split(value: unknown): unknown {
    if (this.separator === 'none') return value;
    if (typeof value === 'string') return this.splitText(value.trim());
    return this.splitsItems && Array.isArray(value) ? value.flatMap((item) => this.split(item)) : value;
  }

  private splitText(text: string): unknown {
    const list = this.holdsRanges ? undefined : printedList(text, this.separator);
    if (list && (list.isCertain || this.holdsLists || this.isPlural)) return list.value;
    if (this.holdsLists && /^(NA|NULL|None|nan|NaN|null)$/.test(text)) return [];
    if (this.isFromR) {
      // R prints c(3, 4, 5) as 3:5.
      const [from, to] = /^(\d+):(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
      if (from < to && to - from < MAX_IN_RANGE) return Array.from({ length: to - from + 1 }, (_, step) => from + step);
    }
    if (!text.includes('\n')) return this.splitLine(text);
    return text.split('\n').flatMap((line) => this.splitLine(line.trim().replace(/^[-*•] /, '')));
  }

  private splitLine(text: string): string[] {
    if (this.separator !== undefined) return text.split(this.separator);
    // Labels from a fastText file. Each keeps its prefix, as one alone in a cell does.
    if (text.startsWith('__label__'))
      return text.split(/(?=__label__)/).flatMap((name) => this.splitWords(name.trim().replace(/[,;|]$/, '')));
    return this.splitWords(text);
  }

  private splitWords(text: string): string[] {
    const parts = this.isPlural ? text.split(/[|;,\t｜；，、،؛]/) : [text];
    if (parts.length > 1 || !/\s/.test(text)) return parts;
    // A space may be part of a name, but not of an address, a number or a hashtag.
    const words = text.split(/\s+/);
    const isWhole = (word: string): boolean => ADDRESS.test(word) || (this.isPlural && NUMBER_OR_HASHTAG.test(word));
    return words.every(isWhole) ? words : parts;
  }
}

/** Whether a plural column has nothing but spaces between its labels. */
function holdsSpacedLists({ name, values }: LabelSample): boolean {
  const cells = [...new Set(values)].filter((value) => !isBlank(value));
  const isPlain = (cell: unknown): cell is string => typeof cell === 'string' && !/[|;,\n<[({"]|:\/\//.test(cell);
  return isPluralName(name) && cells.every(isPlain) && looksUnsplit(cells, ' ', true);
}

/** The length of the lists, if they mark labels by position. */
function positionCount(values: readonly unknown[], didBefore: boolean): number | undefined {
  const lists = values.filter((value): value is unknown[] => Array.isArray(value) && value.length > 0);
  const bitLists = lists.filter((list) => list.length > 1 && list.every(isBit));
  if (2 * bitLists.length <= lists.length) return undefined;
  // A list of names has no repeats, so repeats are evidence of positions, even if a few rows are faulty.
  const repeating = bitLists.filter((list) => list.length > 2 || markOf(list[0]) === markOf(list[1]));
  const lengths = bitLists.map((list) => list.length).sort((a, b) => a - b);
  if (2 * repeating.length > lists.length) return lengths[lengths.length >> 1];
  if (bitLists.length < lists.length) return undefined;
  // [0, 1] in every row, and ["1", "0"], may well be two labels.
  const isUnlikeNames = bitLists.some(([first]) => first === 1 || /^(true|false)$/i.test(String(first)));
  return didBefore || repeating.length > 0 || isUnlikeNames ? lengths[lengths.length >> 1] : undefined;
}

export function markColumn(name: string): LabelColumn {
  const label = name.trim().normalize('NFC');
  return {
    form: 'marks',
    read(value) {
      const mark = markOf(value);
      if (mark !== undefined) return mark ? [label] : [];
      throw new InputError(
        `${show(name)} is a label, marked by 0 or 1, true or false, yes or no, or a tick, ` +
          `but here it has ${show(value)}. ` +
          'If the cells hold the names of labels, give --label-separator none; --labels chooses others',
      );
    },
  };
}

function positionColumn(name: string, count: number, splitter: CellSplitter): LabelColumn {
  return {
    form: 'positions',
    read(value) {
      const list = [isBlank(value) ? [] : splitter.split(value)].flat();
      const stray = list.findIndex((item) => !isBit(item));
      if (stray < 0 && (list.length === count || list.length === 0))
        return list.flatMap((item, position) => (markOf(item) ? [String(position)] : []));
      const fault = stray < 0 ? `has ${list.length}` : `has ${show(list[stray])}`;
      throw new InputError(
        `${show(name)} marks labels by position, with ${count} values of 0 or 1, but here it ${fault}`,
      );
    },
  };
}

/** Where labels take several columns, a row that has fewer fills the rest with "NONE" or the like. */
function fillerTest(origin: Setting['origin']): (value: unknown) => boolean {
  let hasWarned = false;
  return (value) => {
    if (typeof value !== 'string' || !isMissing(value)) return false;
    if (!hasWarned) origin.warn(`${show(value)} among the labels counts as empty. --label-separator none keeps it`);
    return (hasWarned = true);
  };
}

/** A reader for each of a file's label columns. */
export function labelColumnsOf(samples: readonly LabelSample[], { origin, options }: Setting): LabelColumn[] {
  const { labelSeparator, like } = options;
  const formsBefore = new Map(like?.labels?.map((name, index) => [plainName(name), like.labelForms?.[index]]));
  const areMarks = findMarkColumns(samples);
  const isFiller = samples.length > 1 && labelSeparator !== 'none' ? fillerTest(origin) : undefined;
  return samples.map((sample, index) => {
    const { name, values } = sample;
    const formBefore = formsBefore.get(plainName(name));
    const wasMarks = formBefore === 'marks' && values.every((value) => markOf(value) !== undefined);
    const wasNames = formBefore === 'names' && samples.every((other) => formsBefore.has(plainName(other.name)));
    if (labelSeparator !== 'none' && name !== '' && (wasMarks || (areMarks[index] && !wasNames)))
      return markColumn(name);

    const isSpaced =
      labelSeparator === undefined && (formBefore === undefined ? holdsSpacedLists(sample) : formBefore === 'words');
    if (isSpaced && formBefore === undefined)
      origin.warn(
        `${show(name)} looks like lists with spaces between the labels, so it is split on them. ` +
          '--label-separator none keeps each cell whole',
      );
    const splitter = new CellSplitter(sample, isSpaced ? ' ' : labelSeparator, formBefore === 'lists');
    const lists = values.map((value) => orUndefined(() => splitter.split(value)));
    const count = positionCount(lists, formBefore === 'positions');
    if (count === undefined) {
      const holdsPaths = PATHS_NAME.test(plainName(name));
      const read = (value: unknown): string[] => {
        const items = isFiller?.(value) ? [] : splitter.split(value);
        return labelsOfValue(holdsPaths ? joinPaths(items) : items);
      };
      return { form: isSpaced ? 'words' : splitter.holdsLists ? 'lists' : 'names', read };
    }
    if (formBefore !== 'positions')
      origin.warn(
        `${show(name)} holds lists of 0 and 1, so they mark labels by position: the labels are 0 to ${count - 1}`,
      );
    return positionColumn(name, count, splitter);
  });
}
