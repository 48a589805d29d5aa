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

  /** Adds the place to an InputError that has none. Other errors pass unchanged. */
  placed(error: unknown, line?: number): unknown {
    return error instanceof InputError && !(error instanceof PlacedError) ? this.error(error.message, line) : error;
  }

  warn(message: string, line?: number): void {
    this.onWarning(this.locate(message, line));
  }

  private locate(message: string, line?: number): string {
    return `${this.name}${line === undefined ? '' : `, line ${line}`}: ${message}`;
  }
}
