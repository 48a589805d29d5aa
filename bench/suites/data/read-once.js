// Reads one file in a fresh process. Usage: node read-once.js URL_OF_THE_NODE_ENTRY FILE
const { readDataset } = await import(process.argv[2]);
const bytesBefore = process.memoryUsage.rss();
const start = performance.now();
const { rows } = await readDataset(process.argv[3]);
// Asking for the arrays also lists the features of any text.
const packedBytes = Object.values(rows).reduce((total, array) => total + array.byteLength, 0);
const seconds = (performance.now() - start) / 1000;
console.log(JSON.stringify({ seconds, packedBytes, bytesBefore, rows: rows.labelStarts.length - 1 }));
