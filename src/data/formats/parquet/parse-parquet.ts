// Reads Parquet as the same rows in JSON Lines would be read. Only a Parquet file loads this.
import type { RowGroup } from 'hyparquet';
import { InputError } from '../../../runtime/errors.js';
import { MAX_PIPED_PARQUET_BYTES } from '../../limits.js';
import { show } from '../../row.js';
import type { Chunks } from '../../text/decode-text.js';
import { gather } from '../../text/peek.js';
import { isObject, type JsonObject } from '../json/json-contents.js';
import type { PlainRows } from '../json/json-fields.js';
import { ObjectRows } from '../json/object-rows.js';
import { MissingValues } from '../numbers.js';
import { type ParserContext, SURVEYED_ROWS } from '../parser.js';
import { type GroupLabels, LabelChunks } from './label-chunks.js';
import { ParquetFile, type Ranges } from './parquet-file.js';
import { textPages } from './text-pages.js';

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

/** The columns of a file that has one of text, and at most one of labels or lists of labels. */
interface PlainColumns {
  readonly text: string;
  readonly label?: string;
  readonly holdsLists: boolean;
  readonly labels: LabelChunks;
}

class ParquetRows {
  /** The number of the next row, from 1. It stands in for a line's. */
  private line = 1;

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
    const plain = rows.plain && this.plainColumns(rows.plain, sample);
    for (const group of file.groups) {
      const labels = plain && (await this.decoding(() => this.labelsOf(group, plain)));
      yield* labels ? this.readTexts(group, plain, labels) : this.readObjects(group, rows);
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
      const columns = await file.values(group, count);
      for (let row = 0; row < count; row++) objects.push(objectAt(file.names, columns, row));
    }
    return objects;
  }

  private async *readObjects(group: RowGroup, rows: ObjectRows): AsyncGenerator<void> {
    const { names } = this.file;
    const columns = await this.decoding(() => this.file.values(group));
    for (let row = 0, count = Number(group.num_rows); row < count; row++) {
      const line = this.line++;
      this.context.origin.at(line, () => rows.take(objectAt(names, columns, row), line));
      if (row % SURVEYED_ROWS === SURVEYED_ROWS - 1 || row === count - 1) yield;
    }
  }

  private plainColumns({ shape, namesOf }: PlainRows, sample: JsonObject[]): PlainColumns | undefined {
    const inRole = (role: string): string | undefined => shape.find(([, own]) => own === role)?.[0];
    const [text, label] = [inRole('text'), inRole('label') ?? inRole('labelList')];
    if (text === undefined || !this.file.stringColumns.has(text) || inRole('idRecord') !== undefined) return undefined;
    const items = label === undefined ? [''] : sample.flatMap((object) => object[label] ?? []);
    if (items.length === 0 || items.some((item) => isObject(item) || Array.isArray(item))) return undefined;
    const labels = new LabelChunks((value) => namesOf(this.file.valueOf(label!, value)));
    return { text, label, holdsLists: inRole('labelList') !== undefined, labels };
  }

  private async labelsOf(
    group: RowGroup,
    { label, holdsLists, labels }: PlainColumns,
  ): Promise<GroupLabels | undefined> {
    const rows = Number(group.num_rows);
    if (label === undefined) return { starts: new Int32Array(rows + 1), labels: new Int32Array(0) };
    const [chunk] = await this.file.chunks(group, [label]);
    const isRepeated = chunk.decoder.schemaPath.slice(1).some(({ element }) => element.repetition_type === 'REPEATED');
    return isRepeated === holdsLists ? labels.read(chunk, rows) : undefined;
  }

  private async *readTexts(
    group: RowGroup,
    plain: PlainColumns,
    { starts, labels }: GroupLabels,
  ): AsyncGenerator<void> {
    const { file, context } = this;
    const [chunk] = await this.decoding(() => file.chunks(group, [plain.text]));
    const pages = textPages(chunk, (bytes) => file.spend(bytes));
    const noFeatures = { ids: new Int32Array(0), values: new Float64Array(0) };
    for (let first = 0; first < group.num_rows;) {
      const texts = await this.decoding(() => {
        const { done, value } = pages.next();
        if (done || first + value.ends.length > group.num_rows)
          throw new Error(`${plain.text} has too few or many values`);
        return value;
      });
      const count = texts.ends.length;
      const ends = new Int32Array(2 * count);
      for (let row = 0; row < count; row++) ends[2 * row] = starts[first + row + 1] - starts[first];
      const rows = { ...noFeatures, count, ends, labels: labels.subarray(starts[first]), texts };
      yield context.emitScanned({ ...rows, labelNames: plain.labels.names }, this.line);
      this.line += count;
      first += count;
    }
  }
}

/**
 * Emits the rows, and pauses after each batch.
 * @param ranges - the file, if it can be read at any position.
 */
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
