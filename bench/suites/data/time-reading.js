// Times `readDataset` in a fresh process, whether it reads the file or refuses it. Usage: node time-reading.js URL FILE
const { readDataset } = await import(process.argv[2]);
const start = performance.now();
const isRefused = await readDataset(process.argv[3]).then(
  () => false,
  (error) => {
    if (!error.message.includes('unpacks past')) throw error;
    return true;
  },
);
console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, isRefused }));
