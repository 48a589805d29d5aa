/** The cause lies in the user's data or files, not in lshnet. The CLI prints the message and exits with 1. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}

/** An option has a value that cannot work. The CLI prints the message and exits with 2. */
export class OptionError extends RangeError {
  override readonly name: string = 'OptionError';
}
