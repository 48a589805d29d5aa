/** How much time a run may spend on accuracy. It sets the features as well as the schedule. */
export const EFFORTS = ['quick', 'normal', 'best'] as const;
export type Effort = (typeof EFFORTS)[number];
