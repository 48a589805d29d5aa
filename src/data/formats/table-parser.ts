import { InputError } from '../../runtime/errors.js';
import { checkFeatureValue } from '../row-featurizer.js';
import type { Row } from '../row.js';
import { chooseColumns, type Columns, isPluralName, unusedColumnsNote } from './columns.js';
import { labelsOfCell } from './label-cells.js';
import { looksNumeric, NumberReader } from './numbers.js';
import { BLANK_ROW, type Parser, type ParserContext } from './parser.js';
import { filledCells, type TableLayout } from './table-layout.js';
import { RecordSplitter, type TableRecord } from './table-records.js';

const SURVEYED_ROWS = 200;

/** The line of dashes under a header, or the fence that ends a pasted block. */
const isMarkdownRule = ({ cells }: TableRecord): boolean =>
  cells.every((cell) => /^(:?-{3,}:?|```|)$/.test(cell)) && cells.some((cell) => cell !== '');

/** Reads CSV, TSV and their kin. */
export class TableParser implements Parser {
  private readonly splitter: RecordSplitter;
  private readonly numbers: NumberReader;
  private names: string[] | undefined;
  private columns: Columns | undefined;
  private plural: boolean[] = [];
  private shortRows = 0;
  private firstShortLine = 0;

  constructor(
    private readonly context: ParserContext,
    private readonly layout: TableLayout,
  ) {
    this.splitter = new RecordSplitter(layout.dialect, context.origin);
    this.numbers = new NumberReader(context.options.decimal, layout.dialect.delimiter !== ';');
  }

  push(text: string | null): void {
    const { origin, options, emit } = this.context;
    const records = this.splitter.take(text).filter(({ line }) => line >= this.layout.firstLine);
    if (!this.names && records.length > 0)
      this.names =
        options.header === false ? records[0].cells.map((_, index) => String(index + 1)) : records.shift()!.cells;
    if (!this.columns && records.some(filledCells)) this.survey(this.names!, records.slice(0, SURVEYED_ROWS));
    for (const record of records) {
      // Files that were joined repeat their header.
      if (this.isHeader(record) || isMarkdownRule(record)) continue;
      try {
        emit(record.cells.some((cell) => cell !== '') ? this.rowOf(record) : BLANK_ROW, record.line);
      } catch (error) {
        throw origin.placed(error, record.line);
      }
    }
    if (text === null && this.shortRows > 0)
      origin.warn(
        `rows with fewer cells than the header: ${this.shortRows}, from here on. The missing cells count as empty`,
        this.firstShortLine,
      );
  }

  private isHeader({ cells }: TableRecord): boolean {
    const names = this.names!;
    return this.context.options.header !== false && names.length > 1 && names.every((name, index) => name === cells[index]);
  }

  private survey(names: string[], sample: TableRecord[]): void {
    const { origin, options, purpose } = this.context;
    const cellsOf = (index: number): string[] =>
      sample.map(({ cells }) => cells[index] ?? '').filter((cell) => cell !== '');
    // By the majority, so that one "n/a" is an error on its line, and does not turn a column into text.
    const isNumeric = (index: number): boolean => 2 * cellsOf(index).filter(looksNumeric).length >= cellsOf(index).length;
    const survey = { names, noun: 'column', isNumeric };
    try {
      this.columns = chooseColumns(survey, options, purpose);
    } catch (error) {
      throw origin.placed(error, this.layout.firstLine);
    }
    const { features } = this.columns;
    const isMeasurement = (index: number): boolean =>
      looksNumeric(names[index]) && Math.abs(Number(names[index]) - index) !== 0;
    if (options.header !== false && this.layout.roles === 0 && features.some(isMeasurement))
      throw origin.error(
        'the first row holds numbers, not names. Give --no-header, and the columns by number',
        this.layout.firstLine,
      );
    const note = unusedColumnsNote(this.columns, survey, options);
    if (note) origin.warn(note);
    this.plural = names.map(isPluralName);
    for (const index of features) for (const cell of cellsOf(index)) this.numbers.learnFrom(cell);
  }

  private rowOf({ cells, line }: TableRecord): Row {
    const names = this.names!;
    const columns = this.columns!;
    // Separators at the end of the header name no column, so nothing may stand below them.
    const width = names.findLastIndex((name) => name !== '') + 1;
    if (cells.length > width && cells.slice(width).some((cell) => cell !== '')) {
      const delimiter = JSON.stringify(this.layout.dialect.delimiter);
      throw new InputError(
        `the row has ${cells.length} cells, but the table has ${width} columns. Put quotes around a cell that holds ${delimiter}`,
      );
    }
    if (cells.length < width && this.shortRows++ === 0) this.firstShortLine = line;

    const { labelSeparator } = this.context.options;
    const labels = columns.labels.flatMap((index) => labelsOfCell(cells[index] ?? '', this.plural[index], labelSeparator));
    const text =
      columns.text.length > 0
        ? {
            text: columns.text
              .map((index) => cells[index])
              .filter(Boolean)
              .join(' '),
          }
        : {};
    if (columns.features.length === 0) return { labels, ...text };
    const features: Record<string, number> = Object.create(null);
    for (const index of columns.features)
      if (cells[index])
        features[names[index]] = checkFeatureValue(names[index], this.numbers.read(names[index], cells[index]));
    return { labels, ...text, features };
  }
}
