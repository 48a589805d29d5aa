import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import type { Site } from './server.js';

const pagePath = (name: string): string => fileURLToPath(new URL(`page/${name}`, import.meta.url));

/** Bundles the page and its two workers, in memory. */
export async function buildSite(modelPath: string): Promise<Site> {
  const { outputFiles } = await build({
    entryPoints: ['index.html', 'icon.svg', 'style.css', 'main.ts', 'dictionary-worker.ts', 'training-worker.ts'].map(
      pagePath,
    ),
    loader: { '.html': 'copy', '.svg': 'copy' },
    absWorkingDir: pagePath(''),
    outdir: 'site',
    bundle: true,
    splitting: true,
    format: 'esm',
    minify: true,
    write: false,
  });
  const site: Site = new Map(outputFiles.map(({ path, contents }) => [basename(path), contents]));
  return site.set('dictionary.model', { path: modelPath });
}
