// One leaf column of one row group, as the library decodes it.
import type { ColumnMetaData, SchemaElement } from 'hyparquet';
import { readColumn } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getSchemaPath } from 'hyparquet/src/schema.js';
import { checkPages } from './check-pages.js';

const strictUtf8 = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
/** Throws if the bytes are no UTF-8. */
export const decodeUtf8 = (bytes: Uint8Array): string => strictUtf8.decode(bytes);

export const PARSERS = { ...DEFAULT_PARSERS, stringFromBytes: (bytes: Uint8Array) => bytes && decodeUtf8(bytes) };

export interface ColumnChunk {
  readonly view: DataView;
  readonly decoder: Parameters<typeof readColumn>[2];
  readonly decompress: (bytes: Uint8Array, length: number) => Uint8Array;
}

export function openChunk(bytes: ArrayBuffer, column: ColumnMetaData, schema: SchemaElement[]): ColumnChunk {
  const { path_in_schema: pathInSchema, type } = column;
  const schemaPath = getSchemaPath(schema, pathInSchema);
  const { element } = schemaPath.at(-1)!;
  const decompress = checkPages(bytes, column, schemaPath);
  // Whatever the real codec is, every page goes through the checks.
  const codec = { codec: 'SNAPPY', compressors: { SNAPPY: decompress } } as const;
  const decoder = { ...codec, pathInSchema, schemaPath, element, type, parsers: PARSERS, utf8: false };
  return { view: new DataView(bytes), decoder, decompress };
}

/** The values of at least the first `rows` rows. Those of a nested column come without nulls, beside their levels. */
export function readChunk({ view, decoder }: ColumnChunk, rows: number): ReturnType<typeof readColumn> {
  const pages = readColumn(
    { view, offset: 0 },
    { groupStart: 0, groupRows: rows, selectStart: 0, selectEnd: rows },
    decoder,
  );
  if (pages.data.some((page) => Array.isArray(page) && page.includes(undefined)))
    throw new Error(`${decoder.pathInSchema[0]} points past its dictionary`);
  return pages;
}
