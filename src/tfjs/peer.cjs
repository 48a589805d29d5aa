// In Node the built entry reaches tfjs through this file, as a failed static import could not say what to install.
// A bundler follows `require`, but not `require.resolve`.
try {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  module.exports = require('@tensorflow/tfjs');
} catch (cause) {
  if (cause.code !== 'MODULE_NOT_FOUND' || !cause.message.includes("'@tensorflow/tfjs'")) throw cause;
  throw new Error(
    'lshnet/tfjs needs TensorFlow.js, which is not installed. ' +
      'Run: npm install @tensorflow/tfjs @tensorflow/tfjs-backend-wasm',
    { cause },
  );
}
