import { OptionError } from '../../runtime/errors.js';

const POWERS: Record<string, number> = { '': 0, k: 1, m: 2, g: 3 };

/** Bytes, from a number or from a text such as `20MB`, `20 mb`, `20M` or `500kB`. Units are decimal, but for `KiB`, `MiB` and `GiB`. */
export function parseSize(size: unknown): number {
  const [, digits, prefix = '', binary] =
    /^\s*(\d+\.?\d*|\.\d+)\s*(?:([kmg])(i)?)?b?\s*$/i.exec(typeof size === 'string' ? size : '') ?? [];
  const power = POWERS[prefix.toLowerCase()];
  const bytes =
    typeof size === 'number' ? size : binary ? Number(digits) * 1024 ** power : Number(`${digits}e${3 * power}`);
  if (bytes >= 1 && bytes < Infinity) return Math.floor(bytes);
  throw new OptionError(
    `size must be a number of bytes, or one such as 20MB or 500kB, got ${typeof size === 'string' ? JSON.stringify(size) : String(size)}`,
  );
}
