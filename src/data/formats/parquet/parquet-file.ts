// A Parquet file as columns of JSON's values, one row group at a time.
import { type FileMetaData, parquetMetadataAsync, parquetSchema, type RowGroup } from 'hyparquet';

import { assembleAsync } from 'hyparquet/src/rowgroup.js';

import { InputError } from '../../../runtime/errors.js';
import { MAX_ROW_GROUP_BYTES, UNPACKING_LIMIT_TEXT, unpackingLimit } from '../../limits.js';

import { classNamings, type Naming } from './class-labels.js';
import { type ColumnChunk, decodeUtf8, openChunk, PARSERS, readChunk } from './column-chunk.js';

/** A file that can be read at any position. */
export interface Ranges {
  readonly byteLength: number;
  slice(start: number, end?: number): ArrayBuffer | Promise<ArrayBuffer>;
}

/** What a decoded value takes in memory, roughly. */
const BYTES_PER_VALUE = 8;

/** Old writers do not mark their strings. Bytes that are no text, such as a picture, become an object. */
function textOrSize(bytes: Uint8Array): unknown {
  try {
    return decodeUtf8(bytes);
  } catch {
    return { bytes: bytes.length };
  }
}

const sumOver = ({ columns }: RowGroup, term: 'total_uncompressed_size' | 'num_values'): number =>
  columns.reduce((sum, { meta_data }) => sum + Math.max(0, Number(meta_data![term])), 0);

export class ParquetFile {
  readonly names: string[];
  readonly groups: RowGroup[];
  /** The columns that hold one string in each row. */
  readonly stringColumns = new Set<string>();
  private readonly namings: Map<string, Naming>;

  /** How much more text the file may give. A dictionary's string counts each time that it is used. */
  private budget: number;

  private constructor(
    private readonly file: Ranges,
    private readonly metadata: FileMetaData,
  ) {
    const { children } = parquetSchema(metadata);
    this.names = children.map(({ element }) => element.name);
    for (const { element } of children) {
      const isString = element.converted_type === 'UTF8' || element.logical_type?.type === 'STRING';
      if (isString && element.repetition_type !== 'REPEATED') this.stringColumns.add(element.name);
    }
    this.groups = metadata.row_groups.filter(({ num_rows }) => num_rows > 0);
    this.namings = classNamings(metadata);
    this.budget = unpackingLimit(file.byteLength);
    this.checkSizes();
  }

  static async open(source: Ranges): Promise<ParquetFile> {
    const { byteLength } = source;
    const slice: Ranges['slice'] = async (start, end = byteLength) => {
      if (!(start >= 0 && end >= start && end <= byteLength)) throw new Error('it points past its end');
      return source.slice(start, end);
    };
    const file = { byteLength, slice };
    return new ParquetFile(file, await parquetMetadataAsync(file, { geoparquet: false }));
  }

  /** The leaves of some columns. */
  async chunks(group: RowGroup, names: readonly string[]): Promise<ColumnChunk[]> {
    const wanted = new Set(names);
    const chunks = [];
    for (const column of group.columns.map(({ meta_data }) => meta_data!)) {
      if (!wanted.has(column.path_in_schema[0])) continue;
      const start = Number(column.dictionary_page_offset || column.data_page_offset);
      const bytes = await this.file.slice(start, start + Number(column.total_compressed_size));
      chunks.push(openChunk(bytes, column, this.metadata.schema));
    }
    return chunks;
  }

  /** The first `count` values of every column. */
  async values(group: RowGroup, count = Number(group.num_rows)): Promise<unknown[][]> {
    const asyncColumns = (await this.chunks(group, this.names)).map((chunk) => ({
      pathInSchema: chunk.decoder.pathInSchema,
      data: Promise.resolve(readChunk(chunk, count)),
    }));
    const rows = { groupStart: 0, groupRows: count, selectStart: 0, selectEnd: count, asyncColumns };
    const assembled = assembleAsync(rows, parquetSchema(this.metadata), PARSERS).asyncColumns;
    const decoded = await Promise.all(assembled.map(({ data }) => data));
    const pagesByName = new Map(assembled.map(({ pathInSchema }, index) => [pathInSchema[0], decoded[index].data]));
    return this.names.map((name) => {
      const values: unknown[] = [];
      for (const page of pagesByName.get(name) ?? [])
        for (let at = 0; at < page.length && values.length < count; at++) values.push(this.valueOf(name, page[at]));
      if (values.length < count) throw new Error(`${name} has too few values`);
      return values;
    });
  }

  /** A decoded value of a column, as it would be in JSON Lines. */
  valueOf(name: string, decoded: unknown): unknown {
    const value = this.toJson(decoded);
    return this.namings.has(name) ? this.namings.get(name)!(value) : value;
  }

  private checkSizes(): void {
    let [bytes, values] = [0, 0];
    for (const group of this.groups) {
      const [groupBytes, groupValues] = [sumOver(group, 'total_uncompressed_size'), sumOver(group, 'num_values')];
      if (group.num_rows > groupValues) throw new Error('a row group has more rows than values');
      [bytes, values] = [bytes + groupBytes, values + groupValues];
      if (bytes + values > this.budget) this.spend(Infinity);
      if (groupBytes + BYTES_PER_VALUE * groupValues > MAX_ROW_GROUP_BYTES)
        throw new InputError('a row group takes more than the limit of 2 GiB. Write it with a smaller row_group_size');
    }
  }

  /** Counts text against the limit on what the file may unpack to. */
  spend(characters: number): void {
    if ((this.budget -= characters) >= 0) return;
    throw new InputError(
      `the Parquet file unpacks past ${UNPACKING_LIMIT_TEXT}. If you trust it, export it as JSON Lines`,
    );
  }

  /** Lists and structs are changed in place. */
  private toJson(value: unknown): unknown {
    if (typeof value === 'string') this.spend(value.length);
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    if (typeof value !== 'object' || value === null) return Number.isNaN(value) ? 'NaN' : (value ?? null);
    if (Array.isArray(value)) {
      for (let at = 0; at < value.length; at++) value[at] = this.toJson(value[at]);
      return value;
    }
    if (value instanceof Date) return value.toJSON()?.replace(/T00:00:00\.000Z$/, '') ?? null;
    if (value instanceof Uint8Array) {
      this.spend(value.length);
      return textOrSize(value);
    }
    if (ArrayBuffer.isView(value)) return this.toJson(Array.from(value as Float64Array));
    const struct = value as Record<string, unknown>;
    for (const name of Object.keys(struct)) struct[name] = this.toJson(struct[name]);
    return struct;
  }
}
