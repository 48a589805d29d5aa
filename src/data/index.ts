export type { DatasetOptions } from './read-dataset.js';
export type { ReadOptions } from './read-options.js';
export type { Reading } from './reading.js';
export {
  type DataSource,
  describeFile,
  type FileDescription,
  readDataset,
  readRows,
  type SourceOptions,
} from './sources.js';
