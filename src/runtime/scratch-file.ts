import { InputError } from './errors.js';
import { nodeProcess } from './host.js';
import type { Steps } from './steps.js';

// Asked for at run time, so that bundlers for the browser see no Node import.
const nodeFiles = (): typeof import('node:fs') | undefined => nodeProcess()?.getBuiltinModule?.('node:fs');
const MAX_BYTES_PER_CALL = 2 ** 30;

/** Closes the files that are dropped while open, such as those of a `Dataset`. */
let dropped: FinalizationRegistry<number> | undefined;
/** Of the work whose step is running. */
let currentOwner: ScratchFiles | undefined;

/** Where scratch files go. Undefined where there are no files, as in a browser. */
export function scratchFolder(): string | undefined {
  return nodeProcess()?.getBuiltinModule?.('node:os').tmpdir();
}

/** A temporary file. It loses its name at once, so the system removes it however the process ends. */
export class ScratchFile {
  private readonly fs = nodeFiles()!;
  private descriptor?: number;

  /** @throws the system's error if the folder takes no file. */
  constructor(folder: string) {
    const path = `${folder}/lshnet-${globalThis.process.pid}-${Math.random().toString(36).slice(2)}`;
    this.descriptor = this.fs.openSync(path, 'wx+', 0o600);
    dropped ??= new FinalizationRegistry((descriptor) => nodeFiles()!.closeSync(descriptor));
    dropped.register(this, this.descriptor, this);
    currentOwner?.files.push(this);
    this.fs.unlinkSync(path);
  }

  write(bytes: ArrayBufferView, position: number): void {
    this.transfer(this.fs.writeSync, bytes, position);
  }

  read(target: ArrayBufferView, position: number): void {
    this.transfer(this.fs.readSync, target, position);
  }

  close(): void {
    if (this.descriptor === undefined) return;
    dropped!.unregister(this);
    this.fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private transfer(
    call: (descriptor: number, bytes: DataView, offset: number, length: number, position: number) => number,
    bytes: ArrayBufferView,
    position: number,
  ): void {
    if (this.descriptor === undefined) throw new Error('the temporary file of the rows is closed');
    for (let done = 0; done < bytes.byteLength;) {
      const length = Math.min(bytes.byteLength - done, MAX_BYTES_PER_CALL);
      const count = call(this.descriptor, bytes as DataView, done, length, position + done);
      if (count === 0) throw new InputError('the temporary file of the rows was cut off');
      done += count;
    }
  }
}

/** The scratch files of one piece of work, which frees their space when it ends. */
export class ScratchFiles {
  readonly files: ScratchFile[] = [];

  /** The same steps. The files that they open belong to this. */
  *owning<Result>(steps: Steps<Result>): Steps<Result> {
    try {
      for (;;) {
        const step = asOwner(this, () => steps.next());
        if (step.done) return step.value;
        yield;
      }
    } finally {
      // After an abort, this lets the steps end their threads.
      steps.return(undefined as Result);
    }
  }

  close(): void {
    for (const file of this.files) file.close();
  }
}

function asOwner<Result>(owner: ScratchFiles, work: () => Result): Result {
  const outer = currentOwner;
  currentOwner = owner;
  try {
    return work();
  } finally {
    currentOwner = outer;
  }
}
