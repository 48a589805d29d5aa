// One new process: node first-answer.js node|predict MODEL TEXTS.json. It prints what loading and answering took.
import { readFileSync } from 'node:fs';

const [entry, model, textsFile] = process.argv.slice(2);
const [first, ...others] = JSON.parse(readFileSync(textsFile, 'utf8'));
const bytes = entry === 'predict' ? readFileSync(model) : undefined;
const peakBytes = () => 1024 * process.resourceUsage().maxRSS;

const idle = process.memoryUsage.rss();
const library = await import(`../../../dist/${entry}.js`);
const start = process.cpuUsage();
const classifier = bytes ? library.Classifier.fromBytes(bytes) : library.loadClassifier(model);
classifier.predict(first);
const { user, system } = process.cpuUsage(start);
const firstBytes = peakBytes() - idle;
for (const text of others) classifier.predict(text);
console.log(JSON.stringify({ milliseconds: (user + system) / 1000, firstBytes, laterBytes: peakBytes() - idle }));
