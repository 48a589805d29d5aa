// A partition's lines become rows. Every partition tells the format from the same first lines, so all read alike.
import { readFileSync } from 'node:fs';
import { chooseParser } from '../../data/formats/choose-parser.js';
import { BLANK_ROW } from '../../data/formats/parser.js';
import { scannedRowAt } from '../../data/scanned-rows.js';
import { checkReadOptions, type Purpose, type ReadOptions } from '../../data/read-options.js';
import type { Row } from '../../data/row.js';
import { Origin } from '../../data/text/origin.js';
import { isVectorFile } from '../../data/vector-file.js';
import { OptionError, type InputError } from '../../runtime/errors.js';
import { fieldsOf, pipedLines } from './pipe.js';

/** Written by the driver. Lines are numbered from 1, through all the files in order of name. */
export interface JobInput {
  files: { name: string; firstLine: number }[];
  head: string[];
}

export interface NumberedLine {
  number: number;
  text: string;
}

export interface NumberedRow extends NumberedLine {
  row: Row;
}

const ONE_ROW_A_LINE = 'on Spark each row must be one line. `lshnet convert --to jsonl` makes such a file';

export const readJobInput = (): JobInput => JSON.parse(readFileSync('input.json', 'utf8'));

/** Adds the file and line to a message. `numberOf` turns a parser's line number into the job's. */
export class JobOrigin extends Origin {
  constructor(
    private readonly input: JobInput,
    private readonly numberOf = (line: number) => line,
    private readonly tell?: (message: string) => void,
  ) {
    super(input.files[0].name);
  }

  override error(cause: string, line?: number): InputError {
    const [origin, place] = this.find(line);
    return origin.error(cause, place);
  }

  override warn(message: string, line?: number): void {
    // Without a line it is about the whole file, such as its count of rows, which a partition cannot judge.
    if (line === undefined && message.includes('header promises')) return;
    const [origin, place] = this.find(line);
    origin.warn(message, place);
  }

  private find(line?: number): [Origin, number | undefined] {
    const number = line === undefined ? 1 : this.numberOf(line);
    const { name, firstLine } = this.input.files.findLast((file) => file.firstLine <= number)!;
    return [new Origin(name, this.tell), line === undefined ? undefined : number - firstLine + 1];
  }
}

/** The rows of the `number<TAB>line` lines on standard input, in batches. A blank line is `BLANK_ROW`. */
export async function* pipedRows(
  input: JobInput,
  options: ReadOptions,
  purpose: Purpose,
): AsyncGenerator<NumberedRow[]> {
  checkReadOptions(options);
  if (options.encoding !== undefined) throw new OptionError('--encoding cannot be set on Spark, which reads UTF-8');
  if (options.events ?? options.like?.events ?? isVectorFile(options.vector))
    throw new OptionError(`events and .npy files cannot be read here: ${ONE_ROW_A_LINE}`);
  // `waiting` holds the lines given to the parser, but for the first `dropped`. It is done with `passed` of them.
  let waiting: NumberedLine[] = [],
    dropped = 0,
    passed = 0,
    lastNumber = 1,
    hasRows = false;
  const rows: NumberedRow[] = [],
    headers = new Set<string>();
  const origin = new JobOrigin(input, (line) => waiting[line - dropped - 1]?.number ?? lastNumber, options.onWarning);
  // Lines that gave no row must be headers or comments: any other is part of a row of several lines.
  const skipTo = (end: number): void => {
    for (; passed < end; passed++) {
      const { text } = waiting[passed];
      if (!hasRows) headers.add(text);
      else if (!headers.has(text) && !/^\s*(#|\/\/|$)/.test(text))
        throw origin.error(ONE_ROW_A_LINE, dropped + passed + 1);
    }
  };
  const emit = (row: Row, line: number): void => {
    if (line <= dropped + passed) throw origin.error(ONE_ROW_A_LINE, line);
    skipTo(line - dropped - 1);
    const { number, text } = waiting[passed++];
    rows.push({ number: (lastNumber = number), text, row });
    hasRows ||= row !== BLANK_ROW;
  };
  const parser = await chooseParser(`${input.head.join('\n')}\n`, false, {
    origin,
    options,
    purpose: { ...purpose, asFloat32: true },
    emit,
    note() {},
    emitScanned(numeric, firstLine) {
      for (let row = 0; row < numeric.count; row++) emit(scannedRowAt(numeric, row), firstLine + row);
    },
  });
  const parse = (lines: NumberedLine[]): NumberedRow[] => {
    waiting = waiting.slice(passed).concat(lines);
    dropped += passed;
    passed = 0;
    if (lines.length > 0) parser.push(`${lines.map(({ text }) => text).join('\n')}\n`);
    return rows.splice(0);
  };

  const headRows = new Map(
    parse(input.head.map((text, at) => ({ number: at + 1, text }))).map((row) => [row.number, row]),
  );
  for await (const batch of pipedLines()) {
    const lines = batch.map((line) => fieldsOf(line, 2)).map(([number, text]) => ({ number: Number(number), text }));
    const inHead = lines
      .filter(({ number }) => number <= input.head.length)
      .flatMap(({ number }) => headRows.get(number) ?? []);
    yield [...inHead, ...parse(lines.filter(({ number }) => number > input.head.length))];
  }
  parser.push(null);
  skipTo(waiting.length);
  yield rows;
}
