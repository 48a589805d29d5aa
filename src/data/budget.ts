/** An array of the rows' words or features goes to a temporary file once it has more items than this: 64 MB. */
export const MAX_HELD_ITEMS = 2 ** 24;
