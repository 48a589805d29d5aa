// The library trusts the sizes in each page's header, and ignores checksums. So pages are checked before it sees them.
import type { ColumnMetaData } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';

const CRC_TABLE = /* @__PURE__ */ new Int32Array(256).map((_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
  return byte;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return ~crc;
}

/** Throws unless the pages of a column chunk fit what the file's footer says of it. */
export function checkPages(chunk: ArrayBuffer, column: ColumnMetaData): void {
  const reader = { view: new DataView(chunk), offset: 0 };
  const fault = (what: string): Error => new Error(`${column.path_in_schema[0]} ${what}`);
  let [values, bytes] = [0, 0];
  while (values < column.num_values) {
    const header = parquetHeader(reader);
    const size = header.uncompressed_page_size;
    const count = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
    const entries = header.dictionary_page_header?.num_values ?? 0;
    if (!(size >= 0 && count >= 0 && entries <= 8 * size && (bytes += size) <= column.total_uncompressed_size))
      throw fault('has a page of the wrong size');
    const page = new Uint8Array(chunk, reader.offset, header.compressed_page_size);
    if (header.crc !== undefined && (header.crc | 0) !== crc32(page)) throw fault('fails its checksum');
    reader.offset += page.length;
    values += count;
  }
  if (values > column.num_values) throw fault('has too many values');
}
