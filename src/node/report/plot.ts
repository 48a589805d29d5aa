/** The numbers of a plot. draw-plots.ts draws them. */
export interface Plot {
  title: string;
  xLabel: string;
  yLabel?: string;
  /** If present, x is a place in this list. */
  categories?: string[];
  /** Whether the numeric axes run from 0 to 1. */
  showsShares?: boolean;
  joined: boolean;
  series: { name: string; points: { x: number; mean: number; deviation: number | null }[] }[];
}
