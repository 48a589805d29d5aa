// What a server takes on, so that no request can keep it from the others. docs/serving.md lists these.

export const DEFAULT_BODY_BYTES = 2 ** 20;
export const DEFAULT_WAITING_REQUESTS = 1024;
/** The waiting requests may hold this many bodies of the largest size. */
export const MOST_WAITING_BODIES = 64;
/** For a whole request to arrive. */
export const ARRIVAL_SECONDS = 10;
export const MOST_ROWS = 10_000;
export const MOST_ANSWERS_PER_ROW = 10_000;
export const MOST_ANSWERS = 100_000;
/** Explaining a row answers it up to a few hundred times. */
export const MOST_EXPLAINED_CHARACTERS = 20_000;
