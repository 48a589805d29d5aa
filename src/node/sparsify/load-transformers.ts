import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Transformers } from '../../onnx/transformers-js.js';
import { InputError } from '../../runtime/errors.js';

const PACKAGE = '@huggingface/transformers';

/** The user's own transformers.js: that of the working folder, or else one installed beside lshnet. */
export function loadTransformers(): Transformers {
  for (const from of [resolve('package.json'), import.meta.url]) {
    const require = createRequire(from);
    try {
      require.resolve(PACKAGE);
    } catch {
      continue;
    }
    const transformers: Transformers = require(PACKAGE);
    transformers.env.allowRemoteModels = false;
    return transformers;
  }
  throw new InputError(`--text runs the model in transformers.js, which is not installed here: npm install ${PACKAGE}`);
}
