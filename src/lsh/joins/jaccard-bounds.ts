// What two sets must be like to reach a Jaccard similarity, once each is a string of its elements in one shared order.

/** Widens every bound by more than rounding can narrow it. The exact check decides in the end. */
const SLACK = 1e-7;

/** Length filter: a partner has from threshold × length to length / threshold elements. */
export function partnerLengths(length: number, threshold: number): { least: number; most: number } {
  return { least: Math.max(1, Math.ceil(length * threshold - SLACK)), most: Math.floor(length / threshold + SLACK) };
}

/** Prefix filter: a partner shares one of the first ⌊(1 − threshold) × length⌋ + 1 elements. */
export function prefixLength(length: number, threshold: number): number {
  return length - partnerLengths(length, threshold).least + 1;
}

/** Position filter: the last place, from 0, that the first shared element can have in a partner, given its own. */
export function lastPartnerPosition(length: number, position: number, threshold: number): number {
  return Math.floor((length - position) / threshold - length + SLACK);
}

/** The fewest elements that sets of these lengths must share. */
export function neededOverlap(length: number, otherLength: number, threshold: number): number {
  return Math.ceil((threshold * (length + otherLength)) / (1 + threshold) - SLACK);
}

/** Suffix filter: the most that two sets can share from one shared element on, given how many follow it in each. */
export function mostOverlapFrom(suffix: number, otherSuffix: number): number {
  return 1 + Math.min(suffix, otherSuffix);
}
