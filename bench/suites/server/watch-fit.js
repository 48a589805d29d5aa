// Reads a file and fits it, and reports how long a timer had to wait at worst in each phase.
// Usage: node watch-fit.js URL_OF_THE_DIST_FOLDER FILE
const { Classifier } = await import(`${process.argv[2]}/index.js`);
const { readDataset } = await import(`${process.argv[2]}/node.js`);

const pauses = {};
let phase = 'read';
let last = performance.now();
function tick() {
  const now = performance.now();
  pauses[phase] = Math.max(pauses[phase] ?? 0, now - last);
  last = now;
}
const timer = setInterval(tick, 1);
const dataset = await readDataset(process.argv[3]);
tick();
phase = 'prepare';
await Classifier.fit(dataset, { onProgress: (progress) => (phase = progress.phase) });
tick();
clearInterval(timer);
console.log(JSON.stringify(pauses));
