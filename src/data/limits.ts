/** Of one line, one table row or one JSON value, in characters. */
export const MAX_ROW_CHARACTERS = 2 ** 26;
export const MAX_JSON_DEPTH = 64;
export const MAX_COLUMNS = 1_000_000;
/** Of an .xlsx file, and of its XML once inflated. */
export const MAX_WORKBOOK_BYTES = 2 ** 28;
export const MAX_WORKBOOK_CELLS = 2 ** 25;

export const ROW_LIMIT_TEXT = 'the limit of 67,108,864 characters';
export const WORKBOOK_LIMIT_TEXT = 'the limit of 256 MiB';

/** A compressed file may unpack to so many times its size, or to the allowance if that is more. */
export const MAX_UNPACKING_RATIO = 300;
export const UNPACKING_ALLOWANCE = 2 ** 26;
export const UNPACKING_LIMIT_TEXT = 'the limit of 64 MiB or 300 times its size';
export const unpackingLimit = (size: number): number => Math.max(UNPACKING_ALLOWANCE, MAX_UNPACKING_RATIO * size);

/** Of one Parquet row group, once decoded. */
export const MAX_ROW_GROUP_BYTES = 2 ** 31;
export const MAX_PIPED_PARQUET_BYTES = 2 ** 31;
