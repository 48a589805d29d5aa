import { InputError } from '../../runtime/errors.js';

class PlacedError extends InputError {}

/** Where input comes from, for the messages about it. */
export class Origin {
  constructor(
    readonly name: string,
    private readonly onWarning: (message: string) => void = () => {},
  ) {}

  error(cause: string, line?: number): InputError {
    return new PlacedError(this.locate(cause, line));
  }

  /** Adds the file and line to an InputError that lacks them. Other errors pass unchanged. */
  placed(error: unknown, line?: number): unknown {
    return error instanceof InputError && !(error instanceof PlacedError) ? this.error(error.message, line) : error;
  }

  /** Runs `work`, and adds the line to any InputError that it throws. */
  at<Result>(line: number | undefined, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw this.placed(error, line);
    }
  }

  warn(message: string, line?: number): void {
    this.onWarning(this.locate(message, line));
  }

  private locate(message: string, line?: number): string {
    return `${this.name}${line === undefined ? '' : `, line ${line}`}: ${message}`;
  }
}

/** Counts a fault that many rows may have, to warn of it once, at its first line. */
export class RepeatedWarning {
  private count = 0;
  private firstLine = 0;

  add(line: number): void {
    if (this.count++ === 0) this.firstLine = line;
  }

  report(origin: Origin, what: string, outcome: string, first = 'here'): void {
    if (this.count > 0) origin.warn(`${what}: ${this.count}, from ${first} on. ${outcome}`, this.firstLine);
  }
}
