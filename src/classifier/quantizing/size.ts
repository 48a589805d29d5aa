import { OptionError } from '../../runtime/errors.js';

const POWERS: Record<string, number> = { '': 0, k: 1, m: 2, g: 3 };

/** Bytes, from a number or a text such as `20MB`, `20 mb`, `20M` or `500kB`. Only `KiB`, `MiB` and `GiB` are binary. */
export function parseSize(size: unknown): number {
  const [, digits, prefix = '', binary] =
    /^\s*(\d+\.?\d*|\.\d+)\s*(?:([kmg])(i)?)?b?\s*$/i.exec(typeof size === 'string' ? size : '') ?? [];
  const power = POWERS[prefix.toLowerCase()];
  const bytes =
    typeof size === 'number' ? size : binary ? Number(digits) * 1024 ** power : Number(`${digits}e${3 * power}`);
  if (bytes >= 1 && bytes < Infinity) return Math.floor(bytes);
  const shown = typeof size === 'string' ? JSON.stringify(size) : String(size);
  throw new OptionError(`size must be a number of bytes, or one such as 20MB or 500kB, got ${shown}`);
}
