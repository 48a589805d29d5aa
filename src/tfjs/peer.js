// Bundlers reach tfjs through this file, so that they see a plain import, which they can also leave external.
export * from '@tensorflow/tfjs';
