import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { installPython, runPython } from './python.js';
import type { Plot } from './suite.js';

/** Draws each plot to <folder>/<name>.svg. */
export async function drawPlots(plots: Plot[], folder: string): Promise<void> {
  if (plots.length === 0) return;
  await installPython('matplotlib');
  mkdirSync(folder, { recursive: true });
  const input = JSON.stringify(plots.map((plot) => ({ ...plot, path: join(folder, `${plot.name}.svg`) })));
  await runPython('bench/python/draw_plots.py', [], { input });
}
