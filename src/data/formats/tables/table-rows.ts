// From a table's records to rows, whether they come from text or from a sheet.
import { InputError } from '../../../runtime/errors.js';
import { checkFeatureValue } from '../../row-featurizer.js';
import type { Row } from '../../row.js';
import { checkWeight } from '../../row-weights.js';
import { RepeatedWarning } from '../../text/origin.js';
import { categoryOf, vectorOf } from '../cell-values.js';
import { ColumnNames, isPluralName, type NamesOption } from '../column-names.js';
import { chooseColumns, type Columns, guessedMarksNote, keptColumns, unusedColumnsNote } from '../columns.js';
import { type LabelColumn, labelColumnsOf } from '../labels/label-columns.js';
import { Rejections } from '../labels/rejections.js';
import { isMissing, looksNumeric, MissingValues, NumberReader } from '../numbers.js';
import { BLANK_ROW, type ParserContext, type RowExtras, SURVEYED_ROWS } from '../parser.js';
import { readingOfColumns, recallColumns } from '../recall.js';
import { sortColumns } from '../sort-columns.js';
import { numberedColumns } from './headerless.js';
import { filledCells, type HeaderPlace } from './table-layout.js';
import type { TableRecord } from './table-records.js';

/** The line of dashes under a header, or the fence that ends a pasted block. */
const isMarkdownRule = ({ cells }: TableRecord): boolean =>
  cells.every((cell) => /^(:?-{3,}:?|```|)$/.test(cell)) && cells.some((cell) => cell !== '');

const TOTALS = /^((Grand )?Totals?|(GRAND )?TOTALS?|Summe|Gesamt|合计|合計):?$/;
/** 1.125 may be a little over one, or over a thousand. */
const GROUPED_OR_DECIMAL = /^-?[1-9]\d{0,2}[.,]\d{3}$/;

function typedNumber({ typed }: TableRecord, index: number): number | undefined {
  const value = typed?.[index];
  return typeof value === 'number' ? value : undefined;
}

export class TableRows {
  private readonly numbers: NumberReader;
  private readonly missing = new MissingValues();
  private readonly shortRows = new RepeatedWarning();
  private readonly longRows = new RepeatedWarning();
  private names: string[] | undefined;
  /** Separators at the end of the header name no column. */
  private width = 0;
  private columns: Columns | undefined;
  private labelColumns: LabelColumn[] = [];
  private kept: number[] | undefined;
  private lastTakesTabs = false;
  private last: TableRecord | undefined;
  private readonly groupedNumbers = new RepeatedWarning();
  private rejections: Rejections | undefined;

  /** @param delimiter - none in a sheet. */
  constructor(
    private readonly context: ParserContext,
    private readonly header: HeaderPlace,
    private readonly delimiter?: string,
  ) {
    this.numbers = new NumberReader(context.options.decimal, delimiter !== ';');
  }

  take(all: TableRecord[]): void {
    const { origin, emit } = this.context;
    const records = all.filter(({ line }) => line >= this.header.firstLine);
    if (!this.names && records.length > 0) this.takeNames(records);
    const content = records.filter((record) => !this.isHeader(record) && !isMarkdownRule(record));
    if (!this.columns && content.some(filledCells))
      origin.at(this.header.firstLine, () => this.settleColumns(content.slice(0, SURVEYED_ROWS)));
    for (const record of content) {
      try {
        if (record.cells.every((cell) => cell === '')) emit(BLANK_ROW, record.line);
        else {
          const fitted = (this.last = this.fitted(record));
          emit(this.rowOf(fitted), record.line, this.extrasOf(fitted));
        }
      } catch (error) {
        throw origin.placed(error, record.line);
      }
    }
  }

  end(): void {
    const { origin, note } = this.context;
    // Without rows, a lone line of text would pass for a header.
    const { names } = this;
    if (names && !this.columns)
      origin.at(this.header.firstLine, () =>
        keptColumns({ columns: new ColumnNames(names), noun: 'column' }, this.context),
      );
    this.shortRows.report(origin, 'rows with fewer cells than the header', 'The missing cells count as empty');
    if (this.delimiter === undefined)
      this.longRows.report(origin, 'rows with cells beyond the header', 'Those cells are not used');
    else
      this.longRows.report(origin, 'rows with more tabs than the header', 'The rest of each goes to the last column');
    if (this.last?.cells.some((cell) => TOTALS.test(cell)))
      origin.warn('the last row looks like totals, but is read like the others. If it is, delete it', this.last.line);
    this.missing.report(origin);
    this.rejections?.report(origin);
    if (!this.context.options.decimal)
      this.groupedNumbers.report(origin, 'texts such as 1.125 that are read as thousands', '--decimal names the mark');
    note({ decimal: this.numbers.mark });
  }

  private takeNames(records: TableRecord[]): void {
    const { options, note } = this.context;
    this.names =
      options.header === false ? numberedColumns(this.widthOf(records), this.context) : records.shift()!.cells;
    this.width = this.names.findLastIndex((name) => name !== '') + 1;
    note({ columns: this.names, ...(options.header === false && { header: false, width: this.width }) });
  }

  /** The width of a table without a header: that of its first row, unless that row's last text contains a tab. */
  private widthOf(records: TableRecord[]): number {
    const { text, labels, features, categories, vector, like } = this.context.options;
    const numbersIn = (...options: NamesOption[]): number[] =>
      options.flatMap((option) => [option ?? []].flat().join().split(',').map(Number));
    const last = Math.max(...numbersIn(text ?? like?.text, labels ?? like?.labels, features, categories, vector));
    const endsWithText =
      this.delimiter === '\t' &&
      numbersIn(text ?? like?.text).includes(last) &&
      records.some(({ cells }) => cells.length === last && cells[last - 1]);
    return endsWithText ? last : records[0].cells.length;
  }

  /** Files that were joined repeat their header. */
  private isHeader({ cells }: TableRecord): boolean {
    const names = this.names!;
    return (
      this.context.options.header !== false && names.length > 1 && names.every((name, index) => name === cells[index])
    );
  }

  private settleColumns(sample: TableRecord[]): void {
    const names = this.names!;
    const valuesOf = (index: number): string[] => sample.map(({ cells }) => cells[index] ?? '');
    const writtenIn = (index: number): string[] =>
      valuesOf(index).filter(
        (cell, row) => cell !== '' && !isMissing(cell) && typedNumber(sample[row], index) === undefined,
      );
    // By the majority, so that one stray word is an error on its line, and does not turn a column into text.
    const isNumeric = (index: number): boolean => {
      const written = writtenIn(index);
      const words = written.filter((cell) => !looksNumeric(cell) && !/^[+-]?inf(inity)?$/i.test(cell));
      return (
        2 * words.length <= written.length + sample.filter((record) => typedNumber(record, index) !== undefined).length
      );
    };
    const survey = { columns: new ColumnNames(names), noun: 'column', valuesOf, isNumeric };
    const context = sortColumns(survey, recallColumns(survey, this.context));
    const { origin, options, purpose, note } = context;
    const columns = (this.columns = chooseColumns(survey, options, purpose));
    const isMeasurement = (index: number): boolean => looksNumeric(names[index]) && Number(names[index]) !== index;
    if (options.header !== false && this.header.roles === 0 && columns.features.some(isMeasurement))
      throw new InputError('the first row holds numbers, not names. Give --no-header, and the columns by number');

    const labels = purpose.predicting ? [] : columns.labels;
    this.labelColumns = labelColumnsOf(
      labels.map((index) => ({ name: names[index], values: valuesOf(index) })),
      context,
    );
    this.kept = keptColumns(survey, context);
    const used = survey.columns.at([...columns.text, ...columns.labels, ...columns.features, ...columns.categories]);
    this.rejections = Rejections.find(names, used, (name) => valuesOf(names.indexOf(name)), context);
    const unused = unusedColumnsNote(columns, survey, options);
    if (unused) origin.warn(unused);
    if (columns.guessedMarks && labels.length > 0) origin.warn(guessedMarksNote(survey.columns.at(labels), 'column'));
    note({ ...readingOfColumns(survey.columns, columns, this.labelColumns), labelSeparator: options.labelSeparator });

    for (const index of [...columns.features, ...columns.weights])
      for (const cell of writtenIn(index)) this.numbers.learnFrom(cell);
    this.numbers.mark ??= options.like?.decimal;
    this.lastTakesTabs = this.delimiter === '\t' && this.mayHoldTabs(this.width - 1, options.labelSeparator);
  }

  /** Whether extra cells belong to this last column. After a single label or a number, they mean a stray tab. */
  private mayHoldTabs(index: number, labelSeparator: string | undefined): boolean {
    const { labels, features, categories, weights } = this.columns!;
    if (!labels.includes(index)) return ![...features, ...categories, ...weights].includes(index);
    const form = this.labelColumns[labels.indexOf(index)]?.form;
    if (labelSeparator !== undefined) return labelSeparator === '\t';
    return form === 'lists' || (form !== 'marks' && isPluralName(this.names![index]));
  }

  private fitted(record: TableRecord): TableRecord {
    const { cells, line } = record;
    const { width, delimiter } = this;
    if (cells.length < width && delimiter !== undefined) this.shortRows.add(line);
    if (cells.length <= width || cells.slice(width).every((cell) => cell === '')) return record;
    // In a sheet no cell can have been split, so these are notes or helpers beside the table.
    if (delimiter === undefined) {
      this.longRows.add(line);
      return record;
    }
    if (this.lastTakesTabs) {
      this.longRows.add(line);
      const last = cells.slice(width - 1).join('\t');
      return { ...record, cells: [...cells.slice(0, width - 1), last.trim()] };
    }
    const advice = `Put quotes around a cell that holds ${JSON.stringify(delimiter)}`;
    const count = cells.findLastIndex((cell) => cell !== '') + 1;
    throw new InputError(`the row has ${count} cells, but the table has ${width} columns. ${advice}`);
  }

  private labelsOf(record: TableRecord): string[] {
    const { labelColumns, rejections } = this;
    if (rejections?.rejects(record.cells[this.names!.indexOf(rejections.name)], record.line)) return [];
    const read = (column: LabelColumn, place: number): string[] => {
      const index = this.columns!.labels[place];
      const cell = record.cells[index] ?? '';
      if (record.typed?.[index] === undefined) return column.read(cell);
      // A number that is shown as "1,250" is one label, not a list.
      return column.read(column.form === 'marks' ? record.typed[index] : [cell]);
    };
    return labelColumns.length === 1 ? read(labelColumns[0], 0) : labelColumns.flatMap(read);
  }

  private rowOf(record: TableRecord): Row {
    const { cells } = record;
    const columns = this.columns!;
    const labels = this.labelsOf(record);
    const text = columns.text
      .map((index) => cells[index])
      .filter(Boolean)
      .join(' ');
    const row: { -readonly [Field in keyof Row]: Row[Field] } = columns.text.length > 0 ? { labels, text } : { labels };
    if (columns.features.length + columns.categories.length > 0) row.features = this.featuresOf(record);
    for (const index of columns.vector) row.vector = vectorOf(this.names![index], cells[index]);
    return row;
  }

  private featuresOf(record: TableRecord): Record<string, number | string> {
    const { cells, line } = record;
    const features: Record<string, number | string> = Object.create(null);
    for (const index of this.columns!.categories)
      features[this.names![index]] = categoryOf(this.names![index], cells[index]);
    for (const index of this.columns!.features) {
      const name = this.names![index];
      const cell = cells[index];
      const typed = typedNumber(record, index);
      if (!cell && typed === undefined) continue;
      const value = typed ?? this.numbers.read(name, cell);
      // A sheet's cells are typed by hand, so one cell's decimal mark says little about another's.
      if (
        record.typed &&
        typed === undefined &&
        Math.abs(value ?? 0) >= 1000 &&
        GROUPED_OR_DECIMAL.test(cell.normalize('NFKC'))
      )
        this.groupedNumbers.add(line);
      if (value === undefined) this.missing.add(name, cell, line);
      else features[name] = checkFeatureValue(name, name in features ? Number(features[name]) + value : value);
    }
    return features;
  }

  private extrasOf(record: TableRecord): RowExtras | undefined {
    const { cells } = record;
    const [index] = this.columns!.weights;
    if (index === undefined) return this.kept && { kept: this.kept.map((place) => cells[place] ?? '') };
    const cell = cells[index] ?? '';
    const weight =
      typedNumber(record, index) ?? (looksNumeric(cell) ? this.numbers.read(this.names![index], cell) : cell);
    return { weight: checkWeight(weight) };
  }
}
