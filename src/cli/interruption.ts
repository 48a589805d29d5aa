/** A signal ended the command, which has tidied up. */
export class Interruption extends Error {
  /** As a shell reports a process that the signal killed. */
  readonly exitCode: number;

  constructor(message: string, signalNumber: number) {
    super(message);
    this.exitCode = 128 + signalNumber;
  }
}
