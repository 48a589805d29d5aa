import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import * as tf from '@tensorflow/tfjs';
import { cachePath } from './cache.js';

/**
 * Switches the project's tfjs to the `tensorflow` backend that `npm run tfjs-node` built.
 * @param threads - for TensorFlow's own pools, which are sized once, on first use; all cores if absent.
 */
export async function loadTfjsNode(threads?: number): Promise<typeof tf> {
  const manifest = cachePath('tfjs-node', 'package.json');
  if (!existsSync(manifest)) throw new Error('tfjs-node is not built: run `npm run tfjs-node`');
  process.env.TF_CPP_MIN_LOG_LEVEL ??= '2';
  if (threads) process.env.TF_NUM_INTRAOP_THREADS = process.env.TF_NUM_INTEROP_THREADS = String(threads);
  createRequire(manifest)('@tensorflow/tfjs-node');
  if (!(await tf.setBackend('tensorflow'))) throw new Error('The tensorflow backend did not start');
  return tf;
}
