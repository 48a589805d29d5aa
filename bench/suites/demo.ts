import { rmSync } from 'node:fs';
import { cachePath, projectPath } from '../harness/cache.js';
import { seconds } from '../harness/format.js';
import { run } from '../harness/process.js';
import { atMost, type Suite } from '../harness/suite.js';

export default {
  title: 'The demo',
  order: 49,

  async run() {
    rmSync(cachePath('wordnet'), { recursive: true, force: true });
    const finished = await run('npm', ['start'], { cwd: projectPath() });
    return {
      targets: [atMost('`npm start`, after its install', finished.seconds, 180, seconds)],
      method: 'It builds the package, writes the WordNet task, trains on all cores, tests, and times the dense layer.',
    };
  },
} satisfies Suite;
