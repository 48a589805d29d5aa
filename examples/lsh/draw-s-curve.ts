// Draws the s-curves of a few shapes. Usage: npx tsx examples/lsh/draw-s-curve.ts > docs/s-curve.svg
import { retrievalProbability } from 'lshnet/lsh';

const CURVES = [
  { hashesPerTable: 1, tableCount: 1, colour: '#888888' },
  { hashesPerTable: 3, tableCount: 35, colour: '#009e73' },
  { hashesPerTable: 6, tableCount: 16, colour: '#0072b2' },
  { hashesPerTable: 25, tableCount: 50, colour: '#d55e00' },
];
const x = (share: number): string => (60 + 440 * share).toFixed(1);
const y = (share: number): string => (280 - 260 * share).toFixed(1);

const grid = [0, 0.2, 0.4, 0.6, 0.8, 1].map(
  (tick) =>
    `<path d="M${x(tick)} ${y(0)}V${y(1)}M${x(0)} ${y(tick)}H${x(1)}" stroke="#e4e4e4"/>` +
    `<text x="${x(tick)}" y="298" text-anchor="middle">${tick}</text>` +
    `<text x="52" y="${y(tick)}" dy="4" text-anchor="end">${tick}</text>`,
);
const curves = CURVES.map(({ colour, ...shape }, row) => {
  const points = Array.from(
    { length: 101 },
    (_, step) => `${x(step / 100)},${y(retrievalProbability(step / 100, shape))}`,
  );
  return (
    `<polyline points="${points.join(' ')}" fill="none" stroke="${colour}" stroke-width="2"/>` +
    `<text x="515" y="${120 + 22 * row}" fill="${colour}">K = ${shape.hashesPerTable}, L = ${shape.tableCount}</text>`
  );
});
console.log(`<svg xmlns="http://www.w3.org/2000/svg" width="630" height="330" font-family="sans-serif" font-size="13">
<rect width="630" height="330" fill="white"/>
${[...grid, ...curves].join('\n')}
<text x="280" y="320" text-anchor="middle">chance that one hash agrees (for MinHash, Jaccard similarity)</text>
<text transform="translate(18 150) rotate(-90)" text-anchor="middle">chance of becoming a candidate</text>
</svg>`);
