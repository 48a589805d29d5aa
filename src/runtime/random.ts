import { mix32 } from '../kernels/core/vector.js';

export { mix32 };

/** A seed of its own for each use of one seed, so that no use depends on how much another has drawn. */
export function deriveSeed(seed: number, use: number): number {
  return mix32(mix32(seed ^ 0x51ed270b) + Math.imul(use, 0x9e3779b9));
}

/** Seeded random numbers: a scrambled counter. */
export class Random {
  private counter: number;

  constructor(seed: number) {
    this.counter = mix32(seed);
  }

  uint32(): number {
    this.counter = (this.counter + 0x9e3779b9) | 0;
    return mix32(this.counter);
  }

  /** Uniform in [0, 1). */
  uniform(): number {
    return this.uint32() / 2 ** 32;
  }

  /** Uniform among 0 … bound − 1. */
  below(bound: number): number {
    return Math.floor(this.uniform() * bound);
  }

  gaussian(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  shuffle<Items extends { length: number; [index: number]: unknown }>(items: Items): Items {
    for (let last = items.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      const item = items[last];
      items[last] = items[other];
      items[other] = item;
    }
    return items;
  }
}
