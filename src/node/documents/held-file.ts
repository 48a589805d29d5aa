import type { ReadOptions } from '../../data/read-options.js';
import type { Chunks } from '../../data/text/decode-text.js';
import { PARQUET_SIGNATURE, startsWith, ZIP_SIGNATURE } from '../../data/text/signatures.js';
import { gunzip, nameOfInput, readChunks, readLines } from '../input.js';

/** A file's bytes, held so that they can be read more than once, even from a pipe. */
export class HeldFile {
  private constructor(
    readonly name: string,
    private readonly pieces: Buffer[],
    private readonly encoding?: string,
  ) {}

  static async read(path: string, encoding?: string): Promise<HeldFile> {
    const pieces: Buffer[] = [];
    for await (const chunk of readChunks(path)) pieces.push(Buffer.from(chunk));
    return new HeldFile(nameOfInput(path), pieces, encoding);
  }

  /** Workbooks and Parquet files have no lines. */
  get isBinary(): boolean {
    return [ZIP_SIGNATURE, PARQUET_SIGNATURE].some((signature) => startsWith(this.pieces[0] ?? [], signature));
  }

  async *chunks(): Chunks {
    yield* this.pieces;
  }

  /** Without any gzip. */
  async bytes(): Promise<Buffer> {
    const whole = Buffer.concat(this.pieces);
    if (whole[0] !== 0x1f || whole[1] !== 0x8b) return whole;
    const unpacked: Uint8Array[] = [];
    for await (const chunk of gunzip(this.chunks())) unpacked.push(chunk);
    return Buffer.concat(unpacked);
  }

  /** Decoded, without line ends: all, or at least `enough`. */
  async lines(onWarning?: ReadOptions['onWarning'], enough = Infinity): Promise<string[]> {
    const lines: string[] = [];
    for await (const batch of readLines(this.name, { encoding: this.encoding, onWarning }, this.chunks())) {
      for (const line of batch) lines.push(line);
      if (lines.length >= enough) break;
    }
    return lines;
  }
}
