import * as tf from '@tensorflow/tfjs';
import { setThreadsCount } from '@tensorflow/tfjs-backend-wasm';
import { loadTfjsNode } from '../../harness/tfjs-node.js';
import type { Backend } from './jobs.js';

export async function startBackend(backend: Backend, threads: number): Promise<void> {
  if (backend === 'tensorflow') {
    await loadTfjsNode(threads);
    return;
  }
  setThreadsCount(threads);
  if (!(await tf.setBackend('wasm'))) throw new Error('The wasm backend of tfjs did not start');
}
