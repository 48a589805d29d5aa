export { attachHead, type OnnxSession } from './attach-head.js';
export { hashedPipeline } from './hashed-pipeline.js';
export type { Head } from './linear-map.js';
export { recordSamples, type SampleRecorder } from './record-samples.js';
export { splitHead, type SplitModel, type SplitOptions } from './split-head.js';
