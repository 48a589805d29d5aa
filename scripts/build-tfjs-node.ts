// Puts a working @tensorflow/tfjs-node in .cache/tfjs-node. Its own installer downloads libtensorflow from outside
// the package registries, so on Linux we compile its binding against the library in PyPI's tensorflow-cpu wheel.
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cachedFolder } from '../bench/harness/cache.js';
import { run } from '../bench/harness/process.js';
import { loadTfjsNode } from '../bench/harness/tfjs-node.js';

const TFJS_NODE = '@tensorflow/tfjs-node@4.22.0';
const TENSORFLOW = 'tensorflow-cpu==2.15.1';
const NAPI_VERSION = 8;

const UNPACK_WHEEL = `
import sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as wheel:
    wanted = ("tensorflow/libtensorflow", "tensorflow/include/tensorflow/c/", "tensorflow/include/tensorflow/tsl/",
              "tensorflow/include/tsl/", "tensorflow/include/tensorflow/core/platform/")
    wheel.extractall(sys.argv[2], [name for name in wheel.namelist() if name.startswith(wanted)])`;

/** Leaves libtensorflow and its C headers in <deps>/tensorflow. */
async function fetchTensorflow(deps: string): Promise<void> {
  mkdirSync(deps, { recursive: true });
  // Only the wheel's C library is used, so the version of the local Python does not matter.
  await run('python3', [
    '-m',
    'pip',
    'download',
    '--quiet',
    '--no-deps',
    '--only-binary=:all:',
    '--python-version=3.11',
    '--dest',
    deps,
    TENSORFLOW,
  ]);
  const wheel = join(
    deps,
    readdirSync(deps).find((file) => file.endsWith('.whl'))!,
  );
  await run('python3', ['-c', UNPACK_WHEEL, wheel, deps]);
  rmSync(wheel);
}

async function compileBinding(packageFolder: string): Promise<void> {
  const nodeHeaders = join(dirname(process.execPath), '..', 'include', 'node');
  if (!existsSync(nodeHeaders))
    throw new Error(`Building tfjs-node needs Node's headers, which are not in ${nodeHeaders}`);
  await fetchTensorflow(join(packageFolder, 'deps'));
  const output = `lib/napi-v${NAPI_VERSION}`;
  mkdirSync(join(packageFolder, output), { recursive: true });
  await run(
    'c++',
    [
      '-std=c++17',
      '-O2',
      '-shared',
      '-fPIC',
      `-DNAPI_VERSION=${NAPI_VERSION}`,
      '-DNODE_GYP_MODULE_NAME=tfjs_binding',
      `-I${nodeHeaders}`,
      '-Ideps/tensorflow/include',
      'binding/tfjs_backend.cc',
      'binding/tfjs_binding.cc',
      '-Ldeps/tensorflow',
      '-l:libtensorflow_cc.so.2',
      '-l:libtensorflow_framework.so.2',
      '-Wl,-rpath,$ORIGIN/../../deps/tensorflow',
      '-o',
      `${output}/tfjs_binding.node`,
    ],
    { cwd: packageFolder },
  );
}

await cachedFolder('tfjs-node', async (folder) => {
  console.error(`Building ${TFJS_NODE}`);
  const compile = process.platform === 'linux';
  const scope = join(folder, 'node_modules', '@tensorflow');
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  await run('npm', ['install', '--no-audit', '--no-fund', '--ignore-scripts', TFJS_NODE], { cwd: folder });
  // Without copies of its own, tfjs-node finds the project's tfjs, and registers its backend there.
  for (const name of readdirSync(scope)) if (name !== 'tfjs-node') rmSync(join(scope, name), { recursive: true });
  if (compile) await compileBinding(join(scope, 'tfjs-node'));
  else await run('npm', ['run', 'install'], { cwd: join(scope, 'tfjs-node') });
});

const tf = await loadTfjsNode();
const [square] = tf.matMul([[3]], [[3]]).dataSync();
if (square !== 9) throw new Error(`tfjs-node was built, but computes 3 × 3 = ${square}`);
console.error(`${TFJS_NODE} is ready in .cache/tfjs-node`);
