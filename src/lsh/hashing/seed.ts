import { checkInteger } from '../../runtime/checks.js';

export function checkSeed(seed = 0): number {
  return checkInteger('seed', seed, 0, 2 ** 32 - 1);
}
