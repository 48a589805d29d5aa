import {
  checkEncoding,
  encodingOfMark,
  encodingOfZeros,
  isMostlyUtf8,
  looksWestern,
  strictDecoder,
  UndecodableBytes,
} from './decoders.js';
import { countLineEnds, LineEndNormalizer } from './line-ends.js';
import type { Origin } from './origin.js';
import { peekBytes } from './peek.js';
import { describeForeignFile, startsWith } from './signatures.js';

export type Chunks = AsyncIterable<Uint8Array>;

export interface DecodeOptions {
  /** Any name that TextDecoder knows. Without it: UTF-8, UTF-16 or Windows-1252, told from the bytes. */
  readonly encoding?: string;
  /** For bytes that are not UTF-8, in place of Windows-1252. */
  readonly fallbackEncoding?: string;
  /** Whether a user is waiting for the answer to each line, so that detection cannot wait for more input. */
  readonly interactive?: boolean;
  /** Unpacks gzip. The default runs anywhere, but is slower than Node's. */
  readonly gunzip?: (chunks: Chunks) => Chunks;
}

const SNIFFED_BYTES = 4096;

async function* explainingGzipErrors(unpacked: Chunks, origin: Origin): Chunks {
  try {
    yield* unpacked;
  } catch (error) {
    if ((error as Error).name === 'InputError') throw origin.placed(error);
    throw origin.error(`its gzip data is damaged or cut off (${(error as Error).message})`);
  }
}

async function* decodeChunks(
  chunks: Chunks,
  known: string | undefined,
  origin: Origin,
  fallback?: string,
): AsyncGenerator<string> {
  const lineEnds = new LineEndNormalizer();
  let encoding = known ?? 'utf-8';
  let decode = strictDecoder(encoding);
  // Until a byte beyond ASCII comes, UTF-8 and Windows-1252 are the same.
  let undecided = known === undefined;
  let line = 1;

  async function recover({ textBefore, bytes }: UndecodableBytes): Promise<string> {
    const badLine = line + countLineEnds(textBefore);
    if (undecided && fallback !== undefined && !fallback.startsWith('utf')) {
      undecided = false;
      decode = strictDecoder((encoding = fallback));
      try {
        return decode(bytes);
      } catch {
        // Refused below.
      }
    }
    if (!undecided || isMostlyUtf8(bytes))
      throw origin.error(
        `not valid ${encoding}: the file is damaged, mixes encodings, or needs another --encoding`,
        badLine,
      );
    if (!looksWestern(bytes)) {
      const guesses = (await import('chardet')).default.analyse(bytes.subarray(0, 1 << 16));
      const guess = guesses.find(
        ({ name, confidence }) => confidence >= 30 && !/^(UTF|ISO-8859-[129]$|windows-125[024])/i.test(name),
      );
      const advice = guess
        ? `perhaps --encoding ${guess.name}`
        : 'such as --encoding windows-1251, gbk, shift_jis or euc-kr';
      throw origin.error(`neither UTF-8 nor Western text. Name its encoding, ${advice}`, badLine);
    }
    origin.warn('not UTF-8, so read as Windows-1252; --encoding names another', badLine);
    undecided = false;
    decode = strictDecoder((encoding = 'windows-1252'));
    return decode(bytes);
  }

  async function next(chunk: Uint8Array | null): Promise<string> {
    let text;
    try {
      text = decode(chunk);
      // Only ASCII gives a character for each byte. A chunk that is just the start of a character settles nothing.
      undecided &&= text.length === (chunk?.length ?? 0) || !/[\u0080-\uffff]/.test(text);
    } catch (error) {
      text = await recover(error as UndecodableBytes);
    }
    text = lineEnds.push(text, chunk === null);
    if (text.includes('\0')) {
      const badLine = line + countLineEnds(text.slice(0, text.indexOf('\0')));
      throw origin.error('holds a zero byte: it is not a text file, is damaged, or needs --encoding', badLine);
    }
    line += countLineEnds(text);
    return text;
  }

  for await (const chunk of chunks) yield await next(chunk);
  yield await next(null);
}

/** A file's bytes as pieces of text: unpacked, decoded, and with "\n" for every line end. */
export async function* decodeText(
  chunks: Chunks,
  origin: Origin,
  options: DecodeOptions,
  isUnpacked = false,
): AsyncGenerator<string> {
  const asked = options.encoding === undefined ? undefined : checkEncoding(options.encoding);
  const { start, chunks: whole, close } = await peekBytes(chunks, SNIFFED_BYTES, options.interactive);
  try {
    if (startsWith(start, '\x1f\x8b')) {
      if (isUnpacked) throw origin.error('is gzip inside gzip: unpack it once');
      const gunzip = options.gunzip ?? (await import('./gunzip.js')).gunzipMembers;
      yield* decodeText(explainingGzipErrors(gunzip(whole), origin), origin, options, true);
      return;
    }
    const foreign = describeForeignFile(start);
    if (foreign) throw origin.error(`this is ${foreign}`);
    const marked = encodingOfMark(start);
    if (marked && asked && marked.slice(0, 6) !== asked.slice(0, 6))
      throw origin.error(`its byte-order mark says ${marked}, but --encoding says ${asked}`);
    yield* decodeChunks(
      whole,
      marked ?? asked ?? encodingOfZeros(start),
      origin,
      options.fallbackEncoding && checkEncoding(options.fallbackEncoding),
    );
  } finally {
    await close();
  }
}
