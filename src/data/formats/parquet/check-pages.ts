// The library trusts the sizes in each page, and ignores checksums. So pages are checked before it decodes them.
import { gunzipSync } from 'fflate';
import type { ColumnMetaData, Compressors, SchemaTree } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { readVarInt } from 'hyparquet/src/thrift.js';

/** Node's own decompressors are several times faster. It has Zstandard from version 22.15 on. */
function decompressors(): Compressors {
  type Unpack = (bytes: Uint8Array, options: { chunkSize: number; maxOutputLength: number }) => Uint8Array;
  const zlib = globalThis.process?.getBuiltinModule?.('node:zlib') as unknown as Record<string, Unpack> | undefined;
  const native = (name: string): Decompress | undefined =>
    zlib?.[name] && ((bytes, length) => zlib[name](bytes, { chunkSize: length + 64, maxOutputLength: length + 1 }));
  return {
    ...compressors,
    GZIP: native('gunzipSync') ?? ((bytes, length) => gunzipSync(bytes, { out: new Uint8Array(length) })),
    ZSTD: native('zstdDecompressSync') ?? compressors.ZSTD,
  };
}

const CRC_TABLE = /* @__PURE__ */ new Int32Array(256).map((_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
  return byte;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return ~crc;
}

type PageHeader = ReturnType<typeof parquetHeader>;
type Reader = { view: DataView; offset: number };
type Decompress = (bytes: Uint8Array, length: number) => Uint8Array;

/** Writers pad the last run of a page, but by less than this. */
const MAX_PADDING = 1 << 16;

const readerOf = (bytes: Uint8Array): Reader => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});
const bitsFor = (level: number): number => 32 - Math.clz32(level);

/** Checks run-length encoded numbers of `bits` each: one damaged run could have two billion of them. */
function checkRuns(bytes: Uint8Array, bits: number, count: number): void {
  const reader = readerOf(bytes);
  for (let seen = 0; seen < count && reader.offset < bytes.length;) {
    const header = readVarInt(reader);
    const [isPacked, length] = [header & 1, header >>> 1];
    seen += isPacked ? 8 * length : length;
    if (seen > count + MAX_PADDING || bits > 32) throw new Error('a run of values is too long');
    reader.offset += isPacked ? Math.max(1, length * bits) : Math.ceil(bits / 8);
  }
}

/** Checks runs that follow their own length, and returns what comes after them. */
function checkPrefixedRuns(bytes: Uint8Array, bits: number, count: number): Uint8Array {
  checkRuns(bytes.subarray(4), bits, count);
  return bytes.subarray(4 + readerOf(bytes).view.getUint32(0, true));
}

/** @param levelBits - the widths of the repetition and definition levels that the page starts with. */
function checkContent(page: Uint8Array, header: PageHeader, levelBits: number[], type: string): void {
  const { num_values: count = 0, encoding = '' } = header.data_page_header ?? header.data_page_header_v2 ?? {};
  for (const bits of header.data_page_header ? levelBits : [])
    if (bits > 0) page = checkPrefixedRuns(page, bits, count);
  if (page.length === 0 || (encoding !== 'RLE' && !encoding.endsWith('DICTIONARY'))) return;
  if (type === 'BOOLEAN') checkPrefixedRuns(page, 1, count);
  else checkRuns(page.subarray(1), page[0], count);
}

/**
 * Throws unless the pages of a column chunk fit what the file's footer says of it.
 * Returns the function that decompresses those pages, and checks what is in them.
 */
export function checkPages(chunk: ArrayBuffer, column: ColumnMetaData, schemaPath: SchemaTree[]): Decompress {
  const reader = { view: new DataView(chunk), offset: 0 };
  const fault = (what: string): Error => new Error(`${column.path_in_schema[0]} ${what}`);
  const levelBits = [getMaxRepetitionLevel(schemaPath), getMaxDefinitionLevel(schemaPath)].map(bitsFor);
  const headersByEnd = new Map<number, PageHeader>();
  let [values, bytes] = [0, 0];
  while (reader.offset < chunk.byteLength - 1) {
    const header = parquetHeader(reader);
    const { uncompressed_page_size: size, data_page_header_v2: v2 } = header;
    const count = (header.data_page_header ?? v2)?.num_values ?? 0;
    const entries = header.dictionary_page_header?.num_values ?? 0;
    [values, bytes] = [values + count, bytes + size];
    if (!(
      size >= 0 &&
      count >= 0 &&
      entries <= 8 * size &&
      bytes <= column.total_uncompressed_size &&
      values <= column.num_values
    ))
      throw fault('has a page of the wrong size');
    const page = new Uint8Array(chunk, reader.offset, header.compressed_page_size);
    if (header.crc !== undefined && (header.crc | 0) !== crc32(page)) throw fault('fails its checksum');
    headersByEnd.set((reader.offset += page.length), header);
    if (!v2) continue;
    // Such a page's levels are never compressed.
    const starts = [0, v2.repetition_levels_byte_length];
    if (header.data_page_header || !(starts[1] >= 0 && v2.definition_levels_byte_length >= 0))
      throw fault('has a broken page');
    levelBits.forEach((bits, index) => bits > 0 && checkRuns(page.subarray(starts[index]), bits, count));
    if (v2.is_compressed === false)
      checkContent(page.subarray(starts[1] + v2.definition_levels_byte_length), header, levelBits, column.type);
  }
  const codecs = decompressors();
  return (packed, length) => {
    const page = decompressPage(packed, length, column.codec, codecs);
    checkContent(page, headersByEnd.get(packed.byteOffset + packed.length)!, levelBits, column.type);
    return page;
  };
}
