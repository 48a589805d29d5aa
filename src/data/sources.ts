// The readers for any runtime: from a File, a Response, a stream or bytes.
import { InputError, OptionError } from '../runtime/errors.js';
import type { Dataset } from './dataset.js';
import type { Findings } from './formats/parser.js';
import { type DatasetOptions, readInputAsDataset } from './read-dataset.js';
import type { ReadOptions } from './read-options.js';
import { type Input, parse, readInputRows } from './read-rows.js';
import { type Row, show } from './row.js';
import { DEFAULT_TEXT_SETTINGS } from './text-features.js';

/** A file's content. */
export type DataSource =
  Blob | Response | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array> | Uint8Array | ArrayBuffer;

export interface SourceOptions {
  /** For messages, and as a hint where it ends in .csv or .tsv. Default: that of a File or a Response. */
  readonly name?: string;
  /** What messages call each option, such as the captions of a form: `{ labelSeparator: 'Between labels' }`. */
  readonly optionNames?: { readonly [Name in keyof ReadOptions]?: string };
}

export type FileDescription = Pick<
  Findings,
  'format' | 'columns' | 'text' | 'labels' | 'features' | 'categories' | 'vector' | 'sheets' | 'sheet'
>;

/** A quoted value, which stays as it is, or a flag. */
const FLAG = /"(?:[^"\\]|\\.)*"|(?<![\w-])--(no-)?([a-z]+(?:-[a-z]+)?)/g;

/** Rewrites the command-line flags in a message as option names. */
function reworded(message: string, { optionNames = {} }: SourceOptions): string {
  return message.replace(FLAG, (whole, negation, flag: string | undefined) => {
    if (flag === undefined) return whole;
    const option = flag.replace(/-(.)/, (_, letter) => letter.toUpperCase()) as keyof ReadOptions;
    return optionNames[option] ?? `\`${option}${negation ? ': false' : ''}\``;
  });
}

function rewordedError(error: unknown, options: SourceOptions): unknown {
  if (error instanceof InputError || error instanceof OptionError) error.message = reworded(error.message, options);
  return error;
}

async function* chunksOf(source: DataSource): AsyncGenerator<Uint8Array> {
  if (source instanceof Response && !source.ok)
    throw new InputError(`cannot read ${source.url}: the server answered ${source.status}`);
  const content = source instanceof Response ? (source.body ?? new Blob()) : source;
  const isBytes = content instanceof Uint8Array || content instanceof ArrayBuffer;
  const stream = isBytes
    ? new Blob([content as BlobPart]).stream()
    : content instanceof Blob
      ? content.stream()
      : content;
  if (!(stream instanceof ReadableStream)) return yield* stream;
  // Safari cannot iterate over a stream.
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** The parsers hold one piece at a time, and a Blob may come as a single one. */
async function* inPieces(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks)
    for (let start = 0; start < chunk.length; start += 1 << 16) yield chunk.subarray(start, start + (1 << 16));
}

function inputOf(source: DataSource, options: SourceOptions): Input {
  const isSource =
    typeof source === 'object' &&
    source !== null &&
    (Symbol.asyncIterator in source ||
      [Blob, Response, ReadableStream, Uint8Array, ArrayBuffer].some((type) => source instanceof type));
  if (!isSource)
    throw new OptionError(
      `the source must be a File, a Blob, a Response, a stream or bytes, got ${show(source)}. ` +
        'For text, give new Blob([text]); for a path, use lshnet/node',
    );
  const ownName = source instanceof Response ? source.url.replace(/[?#].*/, '') : (source as File).name;
  const ranges: Input['ranges'] = () =>
    source instanceof Blob
      ? { byteLength: source.size, slice: (start, end) => source.slice(start, end).arrayBuffer() }
      : undefined;
  return { name: options.name ?? (ownName || 'the data'), chunks: inPieces(chunksOf(source)), ranges };
}

function readOptionsOf(options: ReadOptions & SourceOptions): ReadOptions {
  const { name, optionNames, onWarning, ...others } = options;
  return {
    ...others,
    onWarning: typeof onWarning === 'function' ? (message) => onWarning(reworded(message, options)) : onWarning,
  };
}

/**
 * Streams the rows of a file in any format that the command line reads.
 * @example for await (const row of readRows(input.files[0], { labels: 'topic' })) console.log(row);
 */
export async function* readRows(
  source: DataSource,
  options: ReadOptions & SourceOptions = {},
): AsyncGenerator<Row & { readonly weight?: number }> {
  try {
    yield* readInputRows(inputOf(source, options), readOptionsOf(options));
  } catch (error) {
    throw rewordedError(error, options);
  }
}

/**
 * Reads one file of labelled rows, or several, into packed arrays.
 * @example await Classifier.fit(await readDataset(await fetch('questions.csv.gz')));
 */
export async function readDataset(
  sources: DataSource | readonly DataSource[],
  options: DatasetOptions & SourceOptions = {},
): Promise<Dataset> {
  const { textSettings = DEFAULT_TEXT_SETTINGS, ...others } = options;
  try {
    const inputs = [sources].flat().map((source) => inputOf(source, options));
    return await readInputAsDataset(inputs, textSettings, readOptionsOf(others), {
      needsLabels: true,
      training: options.like === undefined,
    });
  } catch (error) {
    throw rewordedError(error, options);
  }
}

/** Detects a file's format, sheets, columns and their roles from its first rows. What is unclear is left out. */
export async function describeFile(
  source: DataSource,
  options: ReadOptions & SourceOptions = {},
): Promise<FileDescription> {
  const findings: Findings = {};
  const note = (facts: Findings): unknown => Object.assign(findings, facts);
  let hasRows = false;
  const emit = (): boolean => (hasRows = true);
  const pieces = parse(inputOf(source, options), readOptionsOf(options), {}, { note, emit, emitScanned: emit });
  try {
    while (!hasRows && !(await pieces.next()).done);
  } catch (error) {
    if (!(error instanceof InputError)) throw rewordedError(error, options);
  } finally {
    await pieces.return(undefined);
  }
  const { format, columns, text, labels, features, categories, vector, sheets, sheet } = findings;
  return { format, columns, text, labels, features, categories, vector, sheets, sheet };
}
