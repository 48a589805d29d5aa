// One new process: node ask.js first|each|memory DIST_FOLDER MODEL QUERIES.json. It prints its times in milliseconds.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const [task, dist, model, queriesFile] = process.argv.slice(2);
const entry = (name) => import(pathToFileURL(join(dist, `${name}.js`)).href);
const queries = JSON.parse(readFileSync(queriesFile, 'utf8'));

function millisecondsOf(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

const tasks = {
  async first() {
    const { Classifier } = await entry('index');
    const bytes = readFileSync(model);
    return [millisecondsOf(() => Classifier.fromBytes(bytes).predict(queries[0]))];
  },
  async each() {
    const classifier = (await entry('node')).loadClassifier(model, { threads: 1 });
    const half = queries.length / 2;
    for (const query of queries.slice(0, half)) classifier.predict(query);
    return queries.slice(half).map((query) => millisecondsOf(() => classifier.predict(query)));
  },
  async memory() {
    const classifier = (await entry('node')).loadClassifier(model);
    for (const query of queries) classifier.predict(query);
    return [];
  },
};

console.log(JSON.stringify(await tasks[task]()));
