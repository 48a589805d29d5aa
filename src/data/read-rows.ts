// The one way in: bytes of any supported file become rows. Nothing here needs Node.

import { OptionError } from '../runtime/errors.js';
import { EventLog } from './events/event-log.js';
import { plainName } from './formats/column-names.js';
import { chooseParser, refuseUnusedOptions } from './formats/choose-parser.js';
import type { Ranges } from './formats/parquet/parquet-file.js';
import { foldedLabel } from './label-spellings.js';
import { BLANK_ROW, type Findings, type ParserContext, type RowExtras, type RowSink } from './formats/parser.js';
import { scannedRowAt, type ScannedRows } from './scanned-rows.js';
import { checkReadOptions, COLUMN_OPTIONS, type Purpose, type ReadOptions } from './read-options.js';
import { ROLES } from './reading.js';
import { type Row, show } from './row.js';
import { type Chunks, type DecodeOptions, decodeText } from './text/decode-text.js';
import { countLineEnds } from './text/line-ends.js';
import { Origin } from './text/origin.js';
import { peek, peekBytes, prepend } from './text/peek.js';
import { PARQUET_SIGNATURE, startsWith, ZIP_SIGNATURE } from './text/signatures.js';
import { isVectorFile, type VectorFile, withVectors } from './vector-file.js';

export interface Input extends Pick<DecodeOptions, 'interactive' | 'gunzip'>, Pick<ParserContext, 'companionXml'> {
  /** For messages, and as a hint where it ends in .csv or .tsv. */
  readonly name: string;
  readonly chunks: Chunks;
  /** Reads the `.npy` file at `path`, or else the one of this file's name, if there is one. */
  readonly vectorFile?: (path?: string) => VectorFile | undefined;
  /** The same bytes, where they can be read at any position. */
  readonly ranges?: () => Ranges | undefined;
}

export interface RowBatch {
  readonly rows: Row[];
  /** The line on which each row starts. */
  readonly lines: number[];
  /** For each row, where `purpose.keep` or `options.weights` asks for any. */
  readonly extras: (RowExtras | undefined)[];
  /** What is known of the file so far. */
  readonly findings: Findings;
}

// The sample for detecting the format: enough lines even where they are long, but not all of a one-line file.
const SAMPLE = { characters: 60_000, lines: 40, maxCharacters: 1 << 21 };

/** Splits the text into a sample for detecting its format, and the rest. */
function sampleOf(input: Input, { origin, options }: ParserContext): ReturnType<typeof peek<string>> {
  let characters = 0;
  let lines = 0;
  let hasContent = false;
  const decoding = { ...input, encoding: options.encoding, fallbackEncoding: options.like?.encoding };
  return peek(decodeText(input.chunks, origin, decoding), (text) => {
    characters += text.length;
    lines += countLineEnds(text);
    hasContent ||= /\S/.test(text);
    if (input.interactive && hasContent && text.includes('\n')) return true;
    return (
      characters >= SAMPLE.maxCharacters || (hasContent && characters >= SAMPLE.characters && lines >= SAMPLE.lines)
    );
  });
}

async function* parseText(input: Input, context: ParserContext): AsyncGenerator<void> {
  const { head, rest, ended, close } = await sampleOf(input, context);
  try {
    const sample = head.join('');
    if (ended && sample.trim() === '' && !context.purpose.predicting)
      throw context.origin.error('no rows: it is empty');
    const parser = await chooseParser(sample, ended, context);
    for await (const text of prepend(sample, rest)) yield parser.push(text);
    yield parser.push(null);
  } finally {
    await close();
  }
}

function contextOf(
  { name, companionXml }: Input,
  options: ReadOptions,
  purpose: Purpose,
  sink: RowSink,
): ParserContext {
  const { like, encoding = like?.encoding, foldLabels = like?.foldLabels } = options;
  sink.note({
    encoding,
    foldLabels,
    given: ROLES.filter((role) => options[role] !== undefined || like?.given?.includes(role)),
  });
  const emitFolded: RowSink['emit'] = (row, line, extras) =>
    sink.emit(
      row.labels ? { ...row, labels: row.labels.map((label) => foldedLabel(String(label))) } : row,
      line,
      extras,
    );
  return {
    ...sink,
    origin: new Origin(name, options.onWarning),
    options,
    purpose,
    companionXml,
    emit: foldLabels ? emitFolded : sink.emit,
  };
}

async function* parseRows(input: Input, options: ReadOptions, purpose: Purpose, sink: RowSink): AsyncGenerator<void> {
  const context = contextOf(input, options, purpose, sink);
  const { start, chunks, close } = await peekBytes(input.chunks, PARQUET_SIGNATURE.length, true);
  try {
    const isParquet = startsWith(start, PARQUET_SIGNATURE);
    if (!isParquet && !startsWith(start, ZIP_SIGNATURE)) return yield* parseText({ ...input, chunks }, context);
    const [format, kind] = isParquet
      ? (['parquet', 'a Parquet file'] as const)
      : (['xlsx', 'a spreadsheet or a zip archive'] as const);
    if ((options.format ?? format) !== format)
      throw context.origin.error(`this is ${kind}, but --format says ${options.format}`);
    refuseUnusedOptions(format, context);
    if (isParquet)
      yield* (await import('./formats/parquet/parse-parquet.js')).parseParquet(chunks, context, input.ranges?.());
    else yield* (await import('./formats/workbook/parse-workbook.js')).parseWorkbook(chunks, context);
  } finally {
    await close();
  }
}

async function* parseEvents(
  input: Input,
  events: string[],
  options: ReadOptions,
  purpose: Purpose,
  sink: RowSink,
): AsyncGenerator<void> {
  if (events.length < 2 || events.length > 3 || new Set(events).size < events.length)
    throw new OptionError(
      `events must name two or three columns, USER,ITEM or USER,ITEM,TIME, got ${show(events.join())}`,
    );
  const other = [...COLUMN_OPTIONS, 'categories' as const, 'vector' as const].find(
    (name) => options[name] !== undefined,
  );
  if (other) throw new OptionError(`the option "${other}" cannot go with events`);
  if (purpose.keep?.some((name) => plainName(name) !== plainName(events[0])))
    throw new OptionError(`events have one answer for each user, so only ${show(events[0])} can be kept`);
  const log = new EventLog(events, sink, new Origin(input.name, options.onWarning), purpose);
  yield* parseRows(
    input,
    { ...options, events, text: [], features: [], labels: [] },
    { predicting: true, keep: events },
    log,
  );
  yield* log.end(purpose.training ?? options.like === undefined);
}

/** Parses the input into `sink`, and pauses after each piece. */
export async function* parse(
  input: Input,
  options: ReadOptions,
  purpose: Purpose,
  sink: RowSink,
): AsyncGenerator<void> {
  checkReadOptions(options);
  const { like, vector, events = like?.events } = options;
  if (events !== undefined) return yield* parseEvents(input, [events].flat().join().split(','), options, purpose, sink);
  const isNamed = isVectorFile(vector);
  const file = isNamed || (vector === undefined && like?.hasVectorFile) ? input.vectorFile?.(vector) : undefined;
  if (isNamed && !file) throw new OptionError('a .npy file of vectors can be read only by path, through lshnet/node');
  if (!file) return yield* parseRows(input, options, purpose, sink);
  const joining = withVectors(sink, file, new Origin(input.name));
  yield* parseRows(
    input,
    { ...options, vector: undefined, like: like && { ...like, vector: undefined } },
    { ...purpose, hasVectors: true },
    joining,
  );
  joining.end();
}

export const noRows = (input: Input): Error =>
  new Origin(input.name).error('no rows: it has only a header, comments or blank lines');

/** Streams a file's rows, in order and in batches. Memory does not grow with the file, unless it is a workbook. */
export async function* readRowBatches(
  input: Input,
  options: ReadOptions = {},
  purpose: Purpose = {},
): AsyncGenerator<RowBatch> {
  const findings: Findings = {};
  const emptyBatch = (): RowBatch => ({ rows: [], lines: [], extras: [], findings });
  let batch = emptyBatch();
  let isEmpty = true;
  const emit = (row: Row, line: number, extras?: RowExtras): void => {
    if (row === BLANK_ROW && !purpose.predicting) return;
    batch.rows.push(row);
    batch.lines.push(line);
    batch.extras.push(extras);
    isEmpty = false;
  };
  const emitScanned = (numeric: ScannedRows, firstLine: number): void => {
    for (let row = 0; row < numeric.count; row++) emit(scannedRowAt(numeric, row), firstLine + row);
  };
  function* takeBatch(): Generator<RowBatch> {
    if (batch.rows.length === 0) return;
    yield batch;
    batch = emptyBatch();
  }
  const pieces = parse(input, options, purpose, { emit, emitScanned, note: (facts) => Object.assign(findings, facts) });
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

/** Streams a file's rows one by one, each with its `weight` where `options.weights` names a column. */
export async function* readInputRows(
  input: Input,
  options: ReadOptions,
): AsyncGenerator<Row & { readonly weight?: number }> {
  for await (const { rows, extras } of readRowBatches(input, options))
    yield* options.weights === undefined ? rows : rows.map((row, index) => ({ ...row, weight: extras[index]?.weight }));
}
