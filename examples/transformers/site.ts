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

/** Serves the page, ONNX Runtime, a model's folder, and the folder that `sparsify` made of it. */
export async function servePage(folder: string, hashed: string, port = 0): ReturnType<typeof serveFiles> {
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
  for (const name of RUNTIME_FILES) site.set(name, { path: ownPath(`node_modules/onnxruntime-web/dist/${name}`) });
  for (const [model, root] of Object.entries({ plain: folder, hashed })) {
    const names = [
      ...readdirSync(root).filter((name) => /\.(json|jinja)$/.test(name)),
      ...readdirSync(join(root, 'onnx')).map((name) => `onnx/${name}`),
    ];
    for (const name of names) site.set(`models/${model}/${name}`, { path: join(root, name) });
  }
  return serveFiles(site, { port, policy: POLICY });
}
