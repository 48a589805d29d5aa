export type { FloatArray } from '../data/arrays.js';
export type { DatasetOptions } from '../data/read-dataset.js';
export type { ReadOptions } from '../data/read-options.js';
export { loadClassifier, saveClassifier } from './classifier-file.js';
export { readNpy, readSafetensor } from './read-arrays.js';
export { readDataset, readRows } from './read-data.js';
export { readLabelNames } from './read-label-names.js';
export { writeFileAtomically } from './write-file.js';
