// Figures as people read them. Not by toLocaleString, whose first call loads ICU and slows the start.

export const grouped = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function size(bytes: number): string {
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function duration(seconds: number): string {
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export type Line = [name: string, value: string];

/** Lines of a name and a value, with the values aligned. */
export function aligned(pairs: readonly Readonly<Line>[]): string {
  const width = Math.max(...pairs.map(([name]) => name.length));
  return pairs.map(([name, value]) => `${name.padEnd(width)}  ${value}\n`).join('');
}

export function describeBits({ vectors, outputBits }: { vectors: Record<number, number>; outputBits: number }): string {
  const tiers = Object.entries(vectors)
    .reverse()
    .map(([bits, count]) => `${grouped(count)} at ${counted(Number(bits), 'bit')}`);
  return `labels at ${counted(outputBits, 'bit')}; features' vectors: ${tiers.join(', ') || 'none'}`;
}
