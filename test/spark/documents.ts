import { Random } from '../../src/runtime/random.js';

/** Unrelated lines, edited and exact copies, blank lines, and one family that shares most of its words: a crowded bucket. */
export function nearDuplicates(count: number): string[] {
  const random = new Random(3),
    lines: string[] = [];
  const words = (length: number) => Array.from({ length }, () => `w${random.below(5000)}`).join(' '),
    boilerplate = words(24);
  while (lines.length < count) {
    const earlier = lines[random.below(lines.length)] ?? '';
    const kinds = [
      earlier,
      `${earlier} ${words(1)}`,
      `${boilerplate}\t${words(5 + random.below(8))}`,
      ['', '?!', '\\N', 'é "日本語"'][random.below(4)],
    ];
    lines.push(kinds[random.below(12)] ?? words(20));
  }
  return lines;
}
