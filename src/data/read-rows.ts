// The one way in: bytes of any supported file become rows. Nothing here needs Node.
import { type Dataset, DatasetBuilder } from './dataset.js';
import { chooseParser } from './formats/choose-parser.js';
import { BLANK_ROW, type Parser } from './formats/parser.js';
import { checkReadOptions, type Purpose, type ReadOptions } from './read-options.js';
import type { Row } from './row.js';
import type { TextSettings } from './text-features.js';
import { type Chunks, type DecodeOptions, decodeText } from './text/decode-text.js';
import { countLineEnds } from './text/line-ends.js';
import { Origin } from './text/origin.js';
import { peek } from './text/peek.js';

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
const SAMPLE = { characters: 60_000, lines: 40, mostCharacters: 1 << 24 };

/** Streams a file's rows, in order and in batches. Memory does not grow with the file. */
export async function* readRowBatches(input: Input, options: ReadOptions = {}, purpose: Purpose = {}): AsyncGenerator<RowBatch> {
  checkReadOptions(options);
  const origin = new Origin(input.name, options.onWarning);
  let batch: RowBatch = { rows: [], lines: [] };
  let isEmpty = true;
  const emit = (row: Row, line: number): void => {
    if (row === BLANK_ROW && !purpose.predicting) return;
    batch.rows.push(row);
    batch.lines.push(line);
  };
  function* feed(parser: Parser, text: string | null): Generator<RowBatch> {
    try {
      parser.push(text);
    } finally {
      // Also the rows before a bad one, so that what comes out does not depend on where the chunks were cut.
      if (batch.rows.length > 0) {
        isEmpty = false;
        yield batch;
        batch = { rows: [], lines: [] };
      }
    }
  }

  let characters = 0;
  let lines = 0;
  let hasContent = false;
  const { head, rest, ended, close } = await peek(decodeText(input.chunks, origin, { ...input, encoding: options.encoding }), (text) => {
    characters += text.length;
    lines += countLineEnds(text);
    hasContent ||= /\S/.test(text);
    if (input.interactive && hasContent && text.includes('\n')) return true;
    return characters >= SAMPLE.mostCharacters || (hasContent && characters >= SAMPLE.characters && lines >= SAMPLE.lines);
  });
  try {
    const sample = head.join('');
    if (ended && !hasContent && !purpose.predicting) throw origin.error('no rows: it is empty');
    const parser = await chooseParser(sample, ended, { origin, options, purpose, emit });
    yield* feed(parser, sample);
    for await (const text of rest) yield* feed(parser, text);
    yield* feed(parser, null);
    if (isEmpty && !purpose.predicting) throw origin.error('no rows: it has only a header, comments or blank lines');
  } finally {
    await close();
  }
}

/** Streams a file into a dataset, which is then all the memory that it takes. */
export async function readInputAsDataset(input: Input, textSettings: TextSettings, options?: ReadOptions, purpose?: Purpose): Promise<Dataset> {
  const builder = new DatasetBuilder(textSettings);
  for await (const { rows, lines } of readRowBatches(input, options, purpose)) {
    const rowsBefore = builder.rowCount;
    try {
      for (const row of rows) builder.add(row);
    } catch (error) {
      throw new Origin(input.name).placed(error, lines[builder.rowCount - rowsBefore]);
    }
  }
  return builder.build();
}
