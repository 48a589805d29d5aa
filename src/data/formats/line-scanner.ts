import { textKernels } from '../../kernels/text/index.js';
import { withRoom } from '../../runtime/grow.js';
import { Workspace } from '../../runtime/workspace.js';
import type { ScannedRows } from '../scanned-rows.js';

export const OVERREAD_BYTES = 16;

/** Walks through a block of lines, taking runs of plain ones by a kernel and the others one at a time. */
export abstract class LineScanner {
  protected readonly workspace;
  protected readonly text;
  /** Browsers neither encode into shared memory nor decode from it. */
  protected bytes = new Uint8Array(0);
  protected at = 0;
  protected end = 0;
  private readonly decoder = new TextDecoder();

  constructor(simd: boolean) {
    this.workspace = new Workspace(textKernels, { simd });
    this.text = this.workspace.heap.allocate(Uint8Array);
  }

  get isDone(): boolean {
    return this.at === this.end;
  }

  load(wholeLines: string): void {
    this.bytes = withRoom(this.bytes, 3 * wholeLines.length);
    this.at = 0;
    this.end = new TextEncoder().encodeInto(wholeLines, this.bytes).written;
    this.text.reserve(this.end + OVERREAD_BYTES).view.set(this.bytes.subarray(0, this.end));
    this.makeRoom(this.end);
  }

  takeLine(): string {
    const start = this.at;
    this.skipLine();
    return this.decode(start, this.at - 1);
  }

  abstract takePlainRows(): ScannedRows;

  /** For the most that so many bytes can hold. */
  protected abstract makeRoom(bytes: number): void;

  protected skipLine(): void {
    this.at = this.bytes.indexOf(0x0a, this.at) + 1;
  }

  protected decode(start: number, end: number): string {
    return this.decoder.decode(this.bytes.subarray(start, end));
  }
}
