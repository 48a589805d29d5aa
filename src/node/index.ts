export type { FloatArray } from '../data/arrays.js';
export type { ReadOptions } from '../data/read-options.js';
export { readNpy, readSafetensor } from './read-arrays.js';
export { type DatasetOptions, readDataset, readRows } from './read-data.js';
