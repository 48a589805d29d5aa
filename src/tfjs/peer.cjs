// In Node the built entry reaches tfjs through this file, as a failed static import could not say what to install.
try {
  require.resolve('@tensorflow/tfjs');
} catch (cause) {
  throw new Error(
    'lshnet/tfjs needs TensorFlow.js, which is not installed. Run: npm install @tensorflow/tfjs @tensorflow/tfjs-backend-wasm',
    { cause },
  );
}
// eslint-disable-next-line @typescript-eslint/no-require-imports
module.exports = require('@tensorflow/tfjs');
