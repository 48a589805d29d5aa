// The fast path for text: each page's strings go on as UTF-8, and none becomes an object.
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import type { Utf8Texts } from '../../scanned-rows.js';
import { type ColumnChunk, decodeUtf8, PARSERS } from './column-chunk.js';

type Strings = (Uint8Array | null)[];

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The part of a page that has each string after its length. Undefined if it has nulls, or is encoded otherwise. */
function plainStrings(
  packed: Uint8Array,
  header: ReturnType<typeof parquetHeader>,
  chunk: ColumnChunk,
): Uint8Array | undefined {
  const { data_page_header: v1, data_page_header_v2: v2, uncompressed_page_size: size } = header;
  if ((v1 ?? v2)?.encoding !== 'PLAIN') return undefined;
  if (v2) {
    const levels = v2.repetition_levels_byte_length + v2.definition_levels_byte_length;
    if (v2.num_nulls > 0 || v2.num_values === 0) return undefined;
    return v2.is_compressed === false
      ? packed.subarray(levels)
      : chunk.decompress(packed.subarray(levels), size - levels);
  }
  const page = chunk.decompress(packed, size);
  const reader = { view: viewOf(page), offset: 0 };
  const isPresent = new Uint8Array(v1!.num_values).fill(1);
  if (chunk.decoder.element.repetition_type !== 'REQUIRED') readRleBitPackedHybrid(reader, 1, isPresent);
  return isPresent.includes(0) ? undefined : page.subarray(reader.offset);
}

function packInPlace(page: Uint8Array, count: number): Utf8Texts {
  const view = viewOf(page);
  const ends = new Uint32Array(count);
  for (let row = 0, from = 0, to = 0; row < count; row++) {
    const length = view.getUint32(from, true);
    if ((from += 4 + length) > page.length) throw new Error('a string runs past its page');
    page.copyWithin(to, from - length, from);
    page[(to += length)] = 0;
    ends[row] = ++to;
  }
  return { bytes: page, ends };
}

function pack(strings: Strings, spend: (bytes: number) => void): Utf8Texts {
  if (strings.includes(undefined!)) throw new Error('a text points past its dictionary');
  const size = strings.reduce((sum, text) => sum + (text?.length ?? 0) + 1, 0);
  spend(size);
  const [bytes, ends] = [new Uint8Array(size), new Uint32Array(strings.length)];
  for (let row = 0, to = 0; row < strings.length; row++) {
    const text = strings[row];
    if (text) bytes.set(text, to);
    ends[row] = to += (text?.length ?? 0) + 1;
  }
  return { bytes, ends };
}

/**
 * The strings of a flat column, a page at a time. A null is an empty text.
 * @param spend - is told of the bytes that a dictionary's strings expand to, and may throw.
 */
export function* textPages(chunk: ColumnChunk, spend: (bytes: number) => void): Generator<Utf8Texts> {
  const { view } = chunk;
  const decoder = { ...chunk.decoder, parsers: { ...PARSERS, stringFromBytes: (bytes: Uint8Array) => bytes } };

  let dictionary: Strings | undefined;
  for (const reader = { view, offset: 0 }; reader.offset < view.byteLength - 1;) {
    const header = parquetHeader(reader);
    const size = header.compressed_page_size;
    const plain = plainStrings(new Uint8Array(view.buffer, reader.offset, size), header, chunk);
    let texts = plain && packInPlace(plain, (header.data_page_header ?? header.data_page_header_v2)!.num_values);
    if (texts) reader.offset += size;
    else {
      const strings = readPage(reader, header, decoder, dictionary, 0).data as Strings;
      if (header.type === 'DICTIONARY_PAGE') dictionary = strings;
      else texts = pack(strings, spend);
    }
    if (!texts?.ends.length) continue;
    decodeUtf8(texts.bytes.subarray(0, texts.ends.at(-1)));
    yield texts;
  }
}
