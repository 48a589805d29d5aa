// Compiles each src/kernels/<module>/index.as.ts, and bundles the pool's worker, into TypeScript
// files that hold them inline: the package then has no file to fetch at run time.
// Usage: node scripts/build-kernels.js [MODULE…]
import { existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { build } from 'esbuild';

// V8 inlines nothing in WASM and spills registers readily. So helpers without loops are inlined here,
// while each function with a loop stays apart and has the registers to itself.
function optimise(binary) {
  const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, NontrappingFPToInt, MutableGlobals } = binaryen.Features;
  const module = binaryen.readBinary(binary);
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | NontrappingFPToInt | MutableGlobals);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(12);
  binaryen.setFlexibleInlineMaxSize(200);
  binaryen.setOneCallerInlineMaxSize(0);
  binaryen.setAllowInliningFunctionsWithLoops(false);
  module.optimize();
  return module.emitBinary();
}

async function compile(entry) {
  let binary;
  const { error, stderr } = await asc.main(
    [
      entry,
      '--outFile',
      'kernels.wasm',
      '--noAssert',
      '--runtime',
      'stub',
      '--use',
      'abort=',
      '--importMemory',
      '--disableWarning',
      '112',
      '--disableWarning',
      '201',
      '--noExportMemory',
      '--initialMemory',
      '1',
      '--maximumMemory',
      '65536',
      '--enable',
      'simd',
    ],
    {
      writeFile: (_name, contents) => {
        binary = contents;
      },
    },
  );
  if (error) throw new Error(`${entry} does not compile:\n${stderr}`);
  return Buffer.from(optimise(binary));
}

// The inverse of wasmBytes in src/kernels/module.ts.
function textOf(binary) {
  const codes = [...binary]
    .map((byte) => (byte + 8) % 256)
    .flatMap((code) => (code < 90 ? code : [90 + Math.floor((code - 90) / 83), (code - 90) % 83]));
  return Buffer.from(codes.map((code) => 35 + code)).toString();
}

// The flags of the imported memory's limits follow its name and kind.
function sharingByteOf(binary) {
  const memoryImport = '\x03env\x06memory\x02';
  return binary.indexOf(memoryImport) + memoryImport.length;
}

function writeConstants(path, constants) {
  const lines = Object.entries(constants).map(
    ([name, value]) => `export const ${name}: ${typeof value} = ${JSON.stringify(value)};\n`,
  );
  writeFileSync(`${path}.partial`, lines.join(''));
  renameSync(`${path}.partial`, path);
}

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : readdirSync('src/kernels')) {
  const entry = `src/kernels/${name}/index.as.ts`;
  if (!existsSync(entry)) continue;
  const binary = await compile(entry);
  writeConstants(`src/kernels/${name}/wasm.generated.ts`, { wasm: textOf(binary), sharingByte: sharingByteOf(binary) });
}

const worker = await build({
  entryPoints: ['src/runtime/pool-worker.ts'],
  bundle: true,
  minify: true,
  write: false,
  platform: 'node',
});
writeConstants('src/runtime/pool-worker.generated.ts', { workerSource: worker.outputFiles[0].text });
