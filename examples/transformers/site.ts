import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { serveFiles, type Site } from '../browser/server.js';

const ownPath = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
const RUNTIME_FILES = ['ort-wasm-simd-threaded.asyncify.mjs', 'ort-wasm-simd-threaded.asyncify.wasm'];
/** The page may fetch nothing from elsewhere. */
const POLICY = "default-src 'self' blob: data:; script-src 'self' 'wasm-unsafe-eval' blob:";

export const isInstalled = (): boolean => existsSync(ownPath('node_modules/@huggingface/transformers'));

/** Serves the page, ONNX Runtime, a model's folder, and the folder that holds its body and head. */
export async function servePage(
  folder: string,
  hashed = join(folder, 'hashed'),
  port = 0,
): ReturnType<typeof serveFiles> {
  if (!isInstalled()) throw new Error('run npm install in examples/transformers first');
  const { outputFiles } = await build({
    entryPoints: ['index.html', 'style.css', 'main.ts'].map((name) => ownPath(`page/${name}`)),
    loader: { '.html': 'copy' },
    outdir: 'site',
    bundle: true,
    format: 'esm',
    write: false,
  });
  const site: Site = new Map(outputFiles.map(({ path, contents }) => [basename(path), contents]));
  const files = [
    ...RUNTIME_FILES.map((name) => [name, ownPath(`node_modules/onnxruntime-web/dist/${name}`)]),
    ...readdirSync(folder)
      .filter((name) => name.endsWith('.json'))
      .map((name) => [`models/local/${name}`, join(folder, name)]),
    ['models/local/onnx/model.onnx', join(folder, 'onnx', 'model.onnx')],
    ...['body.onnx', 'head.lshnet'].map((name) => [`models/local/hashed/${name}`, join(hashed, name)]),
  ];
  for (const [name, path] of files) {
    if (!existsSync(path)) throw new Error(`there is no ${path}: prepare.ts says what the model's folder needs`);
    site.set(name, { path });
  }
  return serveFiles(site, { port, policy: POLICY });
}
