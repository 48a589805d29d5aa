// What the HTML reports share.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { escapeControls } from '../../data/text/escape.js';
import { drawPlots } from './draw-plots.js';
import type { Plot } from './plot.js';

const STYLE = `
:root { color-scheme: light dark; --page: #fff; --ink: #1b1b1b; --soft: #595959; --line: #ddd; }
:root { --tint: #e8f2fa; --error: #a51d00; }
@media (prefers-color-scheme: dark) {
  :root { --page: #16191b; --ink: #e7eaec; --soft: #a3adb3; --line: #3a4247; --tint: #1e3546; --error: #ff8a80; }
}
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--page); }
body { max-width: 1280px; margin: 2em auto; padding: 0 1em; }
h1, h2, p, li, .u-legend { overflow-wrap: anywhere; }
h1 { font-size: clamp(1.4em, 5vw, 2em); }
h2 { border-top: 1px solid var(--line); margin-top: 1.5em; padding-top: 1em; }
.figures { overflow-x: auto; }
.figures table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
.figures :is(th, td) { border-bottom: 1px solid var(--line); padding: 4px 9px; text-align: right; }
.figures td { white-space: nowrap; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(360px, 100%), 1fr)); }
.plots { gap: 1.2em; margin: 1.5em 0; }
figure { margin: 0; min-width: 0; }
figcaption { font-weight: 600; text-align: center; }
.u-legend { font-size: 12px; }`;

/** All text passes through here, whether it goes into an element or an attribute in single quotes. */
const escaped = (text: string): string =>
  escapeControls(text).replace(/[&<>']/g, (character) => `&#${character.charCodeAt(0)};`);

/** @param column - of a table's cell, for a layout that shows no head. */
export function element(tag: string, text: string, className?: string, column?: string): string {
  const attributes = (className ? ` class="${className}"` : '') + (column ? ` data-column='${escaped(column)}'` : '');
  return `<${tag}${attributes}>${escaped(text)}</${tag}>`;
}

const plotLibraryFile = (name: string): string =>
  readFileSync(createRequire(import.meta.url).resolve(`uplot/dist/${name}`), 'utf8');

export function renderPlots(plots: Plot[]): string {
  const figures = plots.map(
    (plot) => `<figure data-plot='${escaped(JSON.stringify(plot))}'>${element('figcaption', plot.title)}</figure>`,
  );
  return `<div class="plots">${figures.join('\n')}</div>`;
}

/** One HTML page that needs no other file and no network. Its tables need no script either. */
export function renderPage(title: string, sections: string[], style: string): string {
  // Where this file runs from source, its compiler has wrapped inner functions in __name.
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
${element('title', title)}
<style>${plotLibraryFile('uPlot.min.css')}${STYLE}${style}</style>
${element('h1', title)}
${sections.join('\n')}
<script>${plotLibraryFile('uPlot.iife.min.js')}</script>
<script>const __name = (value) => value;
(${drawPlots})(uPlot);</script>
</html>
`;
}
