// One new process on one thread: node ask.js first|each DIST_FOLDER MODEL QUERIES.json. It prints milliseconds.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const [task, dist, model, queriesFile] = process.argv.slice(2);
const { loadClassifier } = await import(pathToFileURL(join(dist, 'node.js')).href);
const { rows, options } = JSON.parse(readFileSync(queriesFile, 'utf8'));

function millisecondsOf(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

const tasks = {
  first: () => [millisecondsOf(() => loadClassifier(model, { threads: 1 }).predict(rows[0]))],
  each() {
    const classifier = loadClassifier(model, { threads: 1 });
    const half = rows.length / 2;
    for (const row of rows.slice(0, half)) classifier.predict(row, options);
    return rows.slice(half).map((row) => millisecondsOf(() => classifier.predict(row, options)));
  },
};

console.log(JSON.stringify(tasks[task]()));
