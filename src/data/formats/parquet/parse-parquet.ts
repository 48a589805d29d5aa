// Reads Parquet as the same rows in JSON Lines would be read. Only a Parquet file loads this.
import type { RowGroup } from 'hyparquet';
import { InputError } from '../../../runtime/errors.js';
import { MAX_PIPED_PARQUET_BYTES } from '../../limits.js';
import { show } from '../../row.js';
import type { Chunks } from '../../text/decode-text.js';
import { gather } from '../../text/peek.js';
import type { JsonObject } from '../json/json-contents.js';
import { ObjectRows } from '../json/object-rows.js';
import { MissingValues } from '../numbers.js';
import { type ParserContext, SURVEYED_ROWS } from '../parser.js';
import { decodeUtf8, ParquetFile, type Ranges } from './parquet-file.js';
import { TextBatches } from './text-batches.js';

/** Parquet's index is at its end, so a stream has to be held whole. */
async function rangesOf(chunks: Chunks): Promise<Ranges> {
  const blob = await gather(chunks, MAX_PIPED_PARQUET_BYTES);
  if (!blob) throw new InputError('Parquet from a stream is larger than the limit of 2 GiB. Give it as a file');
  return { byteLength: blob.size, slice: (start, end) => blob.slice(start, end).arrayBuffer() };
}

function objectAt(names: readonly string[], columns: unknown[][], row: number): JsonObject {
  const object: JsonObject = {};
  for (let index = 0; index < names.length; index++) object[names[index]] = columns[index][row];
  return object;
}

class ParquetRows {
  /** The number of the next row, from 1. It stands in for a line's. */
  private line = 1;
  private batches?: TextBatches;

  constructor(
    private readonly file: ParquetFile,
    private readonly context: ParserContext,
    private readonly decoding: <Result>(work: () => Result | Promise<Result>) => Promise<Result>,
  ) {}

  async *read(): AsyncGenerator<void> {
    const { file, context } = this;
    const sample = await this.decoding(() => this.firstObjects());
    if (sample.length === 0) return;
    const missing = new MissingValues();
    const rows = context.origin.at(undefined, () => new ObjectRows(sample, context, missing));
    const inRole = (role: string): string | undefined => rows.plain?.shape.find(([, own]) => own === role)?.[0];
    const text = inRole('text');
    const isPlain = text !== undefined && file.stringColumns.has(text) && inRole('idRecord') === undefined;
    if (isPlain) this.batches = new TextBatches(rows.plain!.namesOf, inRole('labelList') !== undefined);
    for (const group of file.groups) {
      if (isPlain) yield* this.readTexts(group, rows, text, inRole('label') ?? inRole('labelList'));
      else yield* this.readObjects(group, rows);
    }
    missing.report(context.origin);
    yield rows.end();
  }

  private async firstObjects(): Promise<JsonObject[]> {
    const { file } = this;
    const objects: JsonObject[] = [];
    for (const group of file.groups) {
      const count = Math.min(Number(group.num_rows), SURVEYED_ROWS - objects.length);
      if (count === 0) break;
      const columns = await file.values(group, file.names, count);
      for (let row = 0; row < count; row++) objects.push(objectAt(file.names, columns, row));
    }
    return objects;
  }

  private take(rows: ObjectRows, object: JsonObject): void {
    const line = this.line++;
    this.context.origin.at(line, () => rows.take(object, line));
  }

  private async *readObjects(group: RowGroup, rows: ObjectRows): AsyncGenerator<void> {
    const { names } = this.file;
    const columns = await this.decoding(() => this.file.values(group, names));
    for (let row = 0, count = Number(group.num_rows); row < count; row++) {
      this.take(rows, objectAt(names, columns, row));
      if (row % SURVEYED_ROWS === SURVEYED_ROWS - 1 || row === count - 1) yield;
    }
  }

  /** Decodes only the two columns. */
  private async *readTexts(group: RowGroup, rows: ObjectRows, text: string, label?: string): AsyncGenerator<void> {
    const { file } = this;
    const texts = await this.decoding(() => file.utf8(group, text));
    const [cells] = label === undefined ? [] : await this.decoding(() => file.values(group, [label]));
    const blank = Object.fromEntries(file.names.map((name) => [name, null]));
    for (let row = 0; row < texts.length;) {
      const batch = await this.decoding(() => this.batches!.pack(texts, cells, row));
      if (batch.count > 0) {
        yield this.context.emitScanned(batch, this.line);
        this.line += batch.count;
        row += batch.count;
        continue;
      }
      const own = await this.decoding(() => texts[row] && decodeUtf8(texts[row]!));
      this.take(rows, { ...blank, [text]: own, [label!]: cells![row++] });
    }
  }
}

/** Emits the rows, and pauses after each batch. @param ranges - the file, if it can be read at any position. */
export async function* parseParquet(chunks: Chunks, context: ParserContext, ranges?: Ranges): AsyncGenerator<void> {
  const { origin, note } = context;
  /** Any failure of the library means that the file is damaged. */
  async function decoding<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof InputError) throw origin.placed(error);
      throw origin.error(`the Parquet file is damaged or cut off (${show(String((error as Error).message))})`);
    }
  }
  note({ format: 'parquet' });
  const file = await decoding(async () => ParquetFile.open(ranges ?? (await rangesOf(chunks))));
  note({ columns: file.names });
  yield* new ParquetRows(file, context, decoding).read();
}
