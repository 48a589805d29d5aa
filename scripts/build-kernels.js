// Compiles each src/kernels/<module>/index.as.ts, and bundles the pool's worker, into TypeScript
// files that hold them inline: the package then has no file to fetch at run time.
// Usage: node scripts/build-kernels.js [MODULE…]
import { existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import { build } from 'esbuild';

async function compile(entry, shared) {
  let binary;
  const { error, stderr } = await asc.main(
    [entry, '--outFile', 'kernels.wasm', '-O3', '--noAssert', '--runtime', 'stub', '--use', 'abort=', '--importMemory',
      '--disableWarning', '112', '--disableWarning', '201', '--noExportMemory', '--initialMemory', '1', '--maximumMemory', '65536',
      ...(shared ? ['--enable', 'simd,threads', '--sharedMemory'] : ['--enable', 'simd'])],
    { writeFile: (_name, contents) => { binary = contents; } },
  );
  if (error) throw new Error(`${entry} does not compile:\n${stderr}`);
  return Buffer.from(binary).toString('base64');
}

function writeConstants(path, constants) {
  const lines = Object.entries(constants).map(([name, text]) => `export const ${name}: string = ${JSON.stringify(text)};\n`);
  writeFileSync(`${path}.partial`, lines.join(''));
  renameSync(`${path}.partial`, path);
}

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : readdirSync('src/kernels')) {
  const entry = `src/kernels/${name}/index.as.ts`;
  if (!existsSync(entry)) continue;
  writeConstants(`src/kernels/${name}/wasm.generated.ts`, {
    unsharedWasm: await compile(entry, false),
    sharedWasm: await compile(entry, true),
  });
}

const worker = await build({ entryPoints: ['src/runtime/pool-worker.ts'], bundle: true, minify: true, write: false, platform: 'node' });
writeConstants('src/runtime/pool-worker.generated.ts', { workerSource: worker.outputFiles[0].text });
