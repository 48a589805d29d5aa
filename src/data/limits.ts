/** Of one line, one table row or one JSON value, in characters. */
export const MOST_ROW_CHARACTERS = 2 ** 26;
export const MOST_JSON_DEPTH = 64;
export const MOST_COLUMNS = 1_000_000;

export const ROW_LIMIT_TEXT = 'the limit of 67,108,864 characters';
