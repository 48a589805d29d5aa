import { murmurHash3 } from 'lshnet/lsh';

/** Seeded choices, so that made-up data is the same at every run. */
export class Chance {
  private draws = 0;

  constructor(private readonly seed: number) {}

  /** From 0 up to 1. */
  uniform(): number {
    return murmurHash3(String(this.draws++), this.seed) / 2 ** 32;
  }

  below(bound: number): number {
    return Math.floor(this.uniform() * bound);
  }

  pick<Item>(items: ArrayLike<Item>): Item {
    return items[this.below(items.length)];
  }

  /** The text with one letter dropped, added, replaced, or swapped with the next. */
  mistype(text: string): string {
    const at = this.below(text.length);
    const letter = this.pick('abcdefghijklmnopqrstuvwxyz');
    const [before, here, after] = [text.slice(0, at), text[at], text.slice(at + 1)];
    const typed =
      before + this.pick([after, letter + here + after, letter + after, after.slice(0, 1) + here + after.slice(1)]);
    return typed === text ? this.mistype(text) : typed;
  }
}
