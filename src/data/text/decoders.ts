import { joinBytes } from '../../runtime/byte-source.js';
import { OptionError } from '../../runtime/errors.js';
import { decodeCp949 } from './cp949.js';
import { startsWith } from './signatures.js';

/** The bytes are not text in the encoding. `textBefore` is what came before them in their chunk. */
export class UndecodableBytes extends Error {
  constructor(
    readonly textBefore: string,
    readonly bytes: Uint8Array,
  ) {
    super('undecodable bytes');
  }
}

/** Decodes the next chunk of a stream; null ends the stream. */
type Decode = (chunk: Uint8Array | null) => string;

/** The names that Windows and Python use, and TextDecoder lacks. */
const CODE_PAGES: Readonly<Record<string, string>> = { 932: 'shift_jis', 936: 'gbk', 949: 'euc-kr', 950: 'big5' };

/** The standard name of an encoding. */
export function checkEncoding(label: string): string {
  try {
    const codePage = CODE_PAGES[label.replace(/^(cp|ms|windows)-?/i, '')];
    return new TextDecoder(codePage ?? label.replace(/^utf-?(8|16)-?(le|be)?$/i, 'utf-$1$2')).encoding;
  } catch {
    throw new OptionError(`encoding must be one such as utf-8, utf-16le or windows-1252, got ${JSON.stringify(label)}`);
  }
}

export function encodingOfMark(start: Uint8Array): string | undefined {
  if (startsWith(start, '\xef\xbb\xbf')) return 'utf-8';
  if (startsWith(start, '\xff\xfe')) return 'utf-16le';
  return startsWith(start, '\xfe\xff') ? 'utf-16be' : undefined;
}

/** Detects UTF-16 without a byte-order mark: its ASCII characters have a zero byte, always on the same side. */
export function encodingOfZeros(start: Uint8Array): string | undefined {
  const sample = start.subarray(0, 4096);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  const enough = (side: number): boolean => zeros[side] > sample.length / 50 && zeros[side] > 4 * zeros[1 - side];
  if (enough(1)) return 'utf-16le';
  return enough(0) ? 'utf-16be' : undefined;
}

/** The length of the part that does not end inside a UTF-8 character. */
function wholeCharacters(bytes: Uint8Array): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < Math.clz32(~byte << 24) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function koreanDecoder(): Decode {
  let held: Uint8Array = new Uint8Array(0);
  return (chunk) => {
    const bytes = chunk ? joinBytes([held, chunk]) : held;
    const { text, length } = decodeCp949(bytes);
    held = bytes.subarray(length);
    if (held.length > (chunk ? 1 : 0)) throw new UndecodableBytes(text, bytes);
    return text;
  };
}

export function strictDecoder(encoding: string): Decode {
  if (encoding === 'euc-kr') return koreanDecoder();
  // Browsers read GBK as its superset, and Node does not.
  const decoder = new TextDecoder(encoding === 'gbk' ? 'gb18030' : encoding, { fatal: true, ignoreBOM: true });
  let held: Uint8Array = new Uint8Array(0);
  return (chunk) => {
    const bytes = held.length > 0 && chunk ? joinBytes([held, chunk]) : (chunk ?? held);
    try {
      // Streaming also keeps Node off a shortcut that takes Windows-1252 for Latin-1.
      if (encoding !== 'utf-8') return decoder.decode(bytes, { stream: chunk !== null });
      // For UTF-8 it is several times slower, so we hold back a split character ourselves.
      const length = chunk ? wholeCharacters(bytes) : bytes.length;
      held = Uint8Array.from(bytes.subarray(length));
      return decoder.decode(bytes.subarray(0, length));
    } catch {
      throw new UndecodableBytes(new TextDecoder(encoding).decode(bytes).split('\ufffd', 1)[0], bytes);
    }
  };
}

/** In Western text, non-ASCII letters mostly stand alone. In Cyrillic, Greek or East Asian text they form runs. */
export function looksWestern(bytes: Uint8Array): boolean {
  let high = 0;
  let inRuns = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] < 0x80) continue;
    high++;
    if (bytes[at - 1] >= 0x80 && bytes[at + 1] >= 0x80) inRuns++;
  }
  return inRuns < 2 || inRuns < high / 5;
}

/** Whether bytes that fail as UTF-8 are UTF-8 for the most part, and so are damaged or mixed. */
export function isMostlyUtf8(bytes: Uint8Array): boolean {
  const beyondAscii = new TextDecoder().decode(bytes).match(/[\u0080-\u{10ffff}]/gu) ?? [];
  return beyondAscii.filter((character) => character !== '\ufffd').length * 2 >= beyondAscii.length;
}
