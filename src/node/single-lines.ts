// Reads an input with one row a line, and goes on after a line that is no row.
// A parser cannot resume after an error. So each block of lines gets a new one, and a block that fails is halved.
import type { Findings, RowExtras } from '../data/formats/parser.js';
import type { Purpose, ReadOptions } from '../data/read-options.js';
import { type Input, readRowBatches, type RowBatch } from '../data/read-rows.js';
import type { Row } from '../data/row.js';
import { type Chunks, decodeText } from '../data/text/decode-text.js';
import { LineBuffer } from '../data/text/line-buffer.js';
import { Origin } from '../data/text/origin.js';
import { peekBytes } from '../data/text/peek.js';
import { startsWith } from '../data/text/signatures.js';
import { InputError, OptionError } from '../runtime/errors.js';

export interface LineBatch extends RowBatch {
  /** Why the batch's one line was refused. Its row is then empty. */
  readonly error?: InputError;
}

const MOST_WARNINGS = 20;
/** Of gzip, and of UTF-16: their lines do not end at a byte. */
const WRAPPED_SIGNATURES = ['\x1f\x8b', '\xff\xfe', '\xfe\xff'];

export function inputOfText(name: string, text: string, encoding: BufferEncoding = 'utf8'): Input {
  async function* chunks(): Chunks {
    yield Buffer.from(text, encoding);
  }
  return { name, chunks: chunks() };
}

/** A reader's message, less the input's name and line. */
export function withoutPlace(message: string, name: string): string {
  return message.startsWith(name) ? message.slice(name.length).replace(/^(, line \d+)?: /, '') : message;
}

/** Takes lines as bytes, one character each, so that a line that cannot be decoded fails alone too. */
class BlockReader {
  private readonly origin: Origin;
  private readonly warned = new Set<string>();
  /** The lines before the first row, such as a table's header. Every block is read behind them. */
  private head: string[] = [];
  private hasRows = false;
  private findings: Findings = {};

  constructor(
    name: string,
    private options: ReadOptions,
    private readonly purpose: Purpose,
  ) {
    this.origin = new Origin(name, options.onWarning);
  }

  async *read(lines: string[], firstLine: number): AsyncGenerator<LineBatch> {
    const { rows, extras, error, warnings } = await this.parse(lines);
    const { findings } = this;
    const isWhole = !error && rows.length === lines.length;
    if (!isWhole && lines.length > 1) {
      const half = lines.length >> 1;
      yield* this.read(lines.slice(0, half), firstLine);
      yield* this.read(lines.slice(half), firstLine + half);
    } else if (isWhole) {
      this.hasRows ||= lines.some((line) => line.trim() !== '');
      warnings.forEach((warning) => this.warnOnce(warning));
      yield { rows, lines: rows.map((_, at) => firstLine + at), extras, findings };
    } else if (!error && rows.length === 0 && !this.hasRows) {
      this.head.push(lines[0]);
    } else if (error || !(lines[0].startsWith('#') || this.head.includes(lines[0]))) {
      const refusal = this.origin.error(error ?? 'the line is not one row like those before it', firstLine);
      yield { rows: [{}], lines: [firstLine], extras: [undefined], findings, error: refusal };
    }
  }

  private async parse(
    lines: string[],
  ): Promise<{ rows: Row[]; extras: (RowExtras | undefined)[]; warnings: string[]; error?: string }> {
    const { name } = this.origin;
    const batches: RowBatch[] = [];
    const warnings: string[] = [];
    const onWarning = (message: string): number => warnings.push(withoutPlace(message, name));
    // An XC header counts the rows of the whole file, so it would be wrong for a block.
    const head = this.findings.format === 'xc' ? [] : this.head;
    const input = inputOfText(name, `${[...head, ...lines].join('\n')}\n`, 'latin1');
    let error: string | undefined;
    try {
      for await (const batch of readRowBatches(input, { ...this.options, onWarning }, this.purpose))
        batches.push(batch);
    } catch (thrown) {
      if (!(thrown instanceof InputError)) throw thrown;
      error = withoutPlace(thrown.message, name);
    }
    if (batches.length > 0 && [...head, ...lines].some((line) => line.trim() !== '')) this.settle(batches[0].findings);
    const [rows, extras] = [batches.flatMap((batch) => batch.rows), batches.flatMap((batch) => batch.extras)];
    return { rows, extras, warnings, error };
  }

  /** The first rows decide the format. A later line, read alone, might look like another. */
  private settle(findings: Findings): void {
    if (this.findings.format !== undefined) return;
    const { format, delimiter } = (this.findings = findings);
    if (format === 'arff') throw new OptionError('--keep-going cannot read ARFF');
    this.options = { ...this.options, format, delimiter };
  }

  private warnOnce(message: string): void {
    if (this.warned.has(message) || this.warned.size >= MOST_WARNINGS) return;
    this.warned.add(message);
    this.origin.warn(message);
  }
}

/** As `readRowBatches`, but a bad line is a row with an error. No row may span lines. */
export async function* readSingleLines(
  input: Input,
  options: ReadOptions,
  purpose: Purpose,
): AsyncGenerator<LineBatch> {
  if (options.events ?? options.like?.events)
    throw new OptionError("--keep-going cannot read events: a user's answer depends on many lines");
  const origin = new Origin(input.name, options.onWarning);
  const { start, chunks, close } = await peekBytes(input.chunks, 2, true);
  const isWrapped = WRAPPED_SIGNATURES.some((signature) => startsWith(start, signature));
  const encoding = (isWrapped ? undefined : options.encoding) ?? 'utf-8';
  const reader = new BlockReader(input.name, { ...options, encoding }, purpose);
  const buffer = new LineBuffer(origin);
  let line = 1;
  async function* take(text: string | null): AsyncGenerator<LineBatch> {
    const lines = buffer.takeLines(text, line);
    if (lines.length > 0) yield* reader.read(lines, line);
    line += lines.length;
  }
  try {
    const pieces = isWrapped ? decodeText(chunks, origin, { ...input, encoding: options.encoding }) : chunks;
    for await (const piece of pieces) yield* take(Buffer.from(piece).toString('latin1'));
    yield* take(null);
  } finally {
    await close();
  }
}
