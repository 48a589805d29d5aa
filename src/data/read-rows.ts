// The one way in: bytes of any supported file become rows. Nothing here needs Node.
import { type Dataset, DatasetBuilder } from './dataset.js';
import { chooseParser } from './formats/choose-parser.js';
import { BLANK_ROW, type ParserContext } from './formats/parser.js';
import { numericRowAt, type NumericRows } from './numeric-rows.js';
import { checkReadOptions, type Purpose, type ReadOptions } from './read-options.js';
import type { Row } from './row.js';
import type { TextSettings } from './text-features.js';
import { type Chunks, type DecodeOptions, decodeText } from './text/decode-text.js';
import { countLineEnds } from './text/line-ends.js';
import { Origin } from './text/origin.js';
import { peek, prepend } from './text/peek.js';

export interface Input extends Omit<DecodeOptions, 'encoding'> {
  /** For messages, and as a hint where it ends in .csv or .tsv. */
  readonly name: string;
  readonly chunks: Chunks;
}

export interface RowBatch {
  readonly rows: Row[];
  /** The line on which each row starts. */
  readonly lines: number[];
}

// The format is told from this much: enough lines where they are long, but not all of a file that is one line.
const SAMPLE = { characters: 60_000, lines: 40, mostCharacters: 1 << 21 };

type RowSink = Pick<ParserContext, 'emit' | 'emitNumeric'>;

/** Enough of the text to tell its format by, and the rest. */
function sampleOf(input: Input, origin: Origin, encoding: string | undefined): ReturnType<typeof peek<string>> {
  let characters = 0;
  let lines = 0;
  let hasContent = false;
  return peek(decodeText(input.chunks, origin, { ...input, encoding }), (text) => {
    characters += text.length;
    lines += countLineEnds(text);
    hasContent ||= /\S/.test(text);
    if (input.interactive && hasContent && text.includes('\n')) return true;
    return characters >= SAMPLE.mostCharacters || (hasContent && characters >= SAMPLE.characters && lines >= SAMPLE.lines);
  });
}

/** Parses the input into `sink`, and pauses after each piece. */
async function* parse(input: Input, options: ReadOptions, purpose: Purpose, sink: RowSink): AsyncGenerator<void> {
  checkReadOptions(options);
  const origin = new Origin(input.name, options.onWarning);
  const { head, rest, ended, close } = await sampleOf(input, origin, options.encoding);
  try {
    const sample = head.join('');
    if (ended && sample.trim() === '' && !purpose.predicting) throw origin.error('no rows: it is empty');
    const parser = await chooseParser(sample, ended, { origin, options, purpose, ...sink });
    for await (const text of prepend(sample, rest)) yield parser.push(text);
    yield parser.push(null);
  } finally {
    await close();
  }
}

const noRows = (input: Input): Error =>
  new Origin(input.name).error('no rows: it has only a header, comments or blank lines');

/** Streams a file's rows, in order and in batches. Memory does not grow with the file. */
export async function* readRowBatches(
  input: Input,
  options: ReadOptions = {},
  purpose: Purpose = {},
): AsyncGenerator<RowBatch> {
  const rows: Row[] = [];
  const lines: number[] = [];
  let isEmpty = true;
  const emit = (row: Row, line: number): void => {
    if (row === BLANK_ROW && !purpose.predicting) return;
    rows.push(row);
    lines.push(line);
    isEmpty = false;
  };
  const emitNumeric = (numeric: NumericRows, firstLine: number): void => {
    for (let row = 0; row < numeric.count; row++) emit(numericRowAt(numeric, row), firstLine + row);
  };
  const pieces = parse(input, options, purpose, { emit, emitNumeric });
  const takeBatch = (): RowBatch[] => (rows.length > 0 ? [{ rows: rows.splice(0), lines: lines.splice(0) }] : []);
  try {
    while (!(await pieces.next()).done) yield* takeBatch();
  } catch (error) {
    // The rows before a bad one still count, so that what comes out does not depend on where the chunks were cut.
    yield* takeBatch();
    throw error;
  } finally {
    await pieces.return(undefined);
  }
  if (isEmpty && !purpose.predicting) throw noRows(input);
}

/** Streams a file into a dataset, which is then all the memory that it takes. */
export async function readInputAsDataset(
  input: Input,
  textSettings: TextSettings,
  options: ReadOptions = {},
  purpose: Purpose = {},
): Promise<Dataset> {
  const builder = new DatasetBuilder(textSettings, purpose.threads);
  const origin = new Origin(input.name);
  const pieces = parse(
    input,
    options,
    { ...purpose, asFloat32: true },
    {
      emit(row, line) {
        try {
          if (row !== BLANK_ROW) builder.add(row);
        } catch (error) {
          throw origin.placed(error, line);
        }
      },
      emitNumeric(rows, firstLine) {
        const rowsBefore = builder.rowCount;
        try {
          builder.addNumeric(rows);
        } catch (error) {
          throw origin.placed(error, firstLine + builder.rowCount - rowsBefore);
        }
      },
    },
  );
  while (!(await pieces.next()).done);
  if (builder.rowCount === 0) throw noRows(input);
  return builder.build();
}
