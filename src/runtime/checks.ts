import { OptionError } from './errors.js';

function refuse(name: string, rule: string, value: unknown): never {
  throw new OptionError(
    `${name} must be ${rule}, got ${typeof value === 'string' ? JSON.stringify(value) : String(value)}`,
  );
}

export function checkInteger(name: string, value: number, least = 1, most = Infinity): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  const kind = least === 1 ? 'a positive integer' : `an integer of at least ${least}`;
  return refuse(name, most === Infinity ? kind : `${kind}, at most ${most}`, value);
}

export function checkNumber(name: string, value: number, least: number, most = Infinity): number {
  if (Number.isFinite(value) && value >= least && value <= most) return value;
  return refuse(
    name,
    most === Infinity ? `a finite number of at least ${least}` : `a number from ${least} to ${most}`,
    value,
  );
}

export function checkChoice<Choice extends string>(name: string, value: Choice, choices: readonly Choice[]): Choice {
  return choices.includes(value) ? value : refuse(name, `one of ${choices.join(', ')}`, value);
}

/** A misspelt option would otherwise be ignored in silence. */
export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  for (const name of Object.keys(options)) {
    if (!known.includes(name)) throw new OptionError(`${owner} has no option "${name}"; it takes ${known.join(', ')}`);
  }
}

/** Refuses any of the named options that is given with another type. */
export function checkTypes<Options extends object>(
  options: Options,
  type: 'boolean' | 'function',
  names: readonly (keyof Options & string)[],
): void {
  for (const name of names) {
    if (options[name] !== undefined && typeof options[name] !== type)
      refuse(name, type === 'boolean' ? 'true or false' : 'a function', options[name]);
  }
}
