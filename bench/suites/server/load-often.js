// Loads a model, asks it once and disposes of it, again and again, without letting the event loop turn.
// Usage: node load-often.js URL_OF_THE_NODE_ENTRY MODEL COUNT
const bytesBefore = process.memoryUsage.rss();
const { loadClassifier } = await import(process.argv[2]);
for (let load = 0; load < Number(process.argv[4]); load++) {
  const classifier = loadClassifier(process.argv[3]);
  classifier.predict({ features: { ids: [1, 2, 3], values: [1, 1, 1] } });
  classifier.dispose();
}
console.log(JSON.stringify({ bytesBefore }));
