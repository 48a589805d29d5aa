/** A column's entry is (place, value). From here on, a place is no row but this plus one label. */
export const SINGLE_LABEL = 2 ** 31;
