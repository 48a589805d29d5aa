import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import { projectPath } from './harness/cache.js';
import { renderFigures, renderResult } from './harness/markdown.js';
import { writePages } from './harness/page.js';
import { drawPlots } from './harness/plots.js';
import { takePythonVersions } from './harness/python.js';
import { orderOf, storedResults, storeResult } from './harness/results.js';
import { takeStamp } from './harness/stamp.js';
import type { Context, Suite } from './harness/suite.js';

interface Options extends Partial<Record<'prepare' | 'dry' | 'list' | 'show' | 'page', true>> {
  data: string;
  sets?: string[];
  entries?: string[];
}

const available = readdirSync(projectPath('bench', 'suites'))
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.slice(0, -'.ts'.length));

const namesIn = (list: string): string[] => list.split(',');

const program = new Command('npm run bench --')
  .argument('[suites...]', `all if absent: ${available.join(', ')}`)
  .option('--data <dir>', 'the folder of public data sets', '../shared/data')
  .option('--prepare', 'install and cache what the suites need, and time nothing')
  .option('--sets <names>', 'compare, deciding, training-samplers: only these data sets, between commas', namesIn)
  .option('--entries <names>', 'likewise, only these tools or samplers, or none; other stored runs stay', namesIn)
  .option('--dry', 'print the figures, and store nothing')
  .option('--list', 'list the suites, and the data files that each needs')
  .option('--show', 'only print the stored results in full, with their methods')
  .option('--page', 'only write docs/benchmarks.md, its plots and the figures in the README, from the stored results')
  .parse();
const options = program.opts<Options>();
const plotFolder = projectPath('docs', 'plots');

async function runSuite(name: string, suite: Suite): Promise<void> {
  const context: Context = {
    data: resolve(options.data),
    sets: options.sets,
    entries: options.entries,
    dry: options.dry ?? false,
    log: (message) => console.error(`${name}: ${message}`),
  };
  const absent = suite.needs?.find((path) => !existsSync(join(context.data, path)));
  if (absent) return context.log(`skipped, as ${options.data} has no ${absent}; name another folder with --data`);
  await suite.prepare?.(context);
  if (options.prepare) return context.log('prepared');
  const stamp = takeStamp(suite.measures);
  if (!options.dry && stamp.commit.endsWith('-dirty'))
    context.log(`there are uncommitted changes, so the figures will be marked ${stamp.commit}`);
  const report = await suite.run(context);
  console.log(`## ${suite.title}\n\n${renderFigures(report)}\n`);
  if (options.dry) return;
  storeResult(name, suite, { stamps: [stamp], ...report }, takePythonVersions());
  writePages(storedResults());
  await drawPlots(report.plots ?? [], plotFolder);
}

/** A process each, so that no suite inherits another's memory, threads or tfjs backend, or its failure. */
function runApart(names: string[]): void {
  const switches = (['prepare', 'dry'] as const).filter((name) => options[name]).map((name) => `--${name}`);
  const lists = (['sets', 'entries'] as const).flatMap((name) => (options[name] ? `--${name}=${options[name]}` : []));
  const flags = ['--data', options.data, ...switches, ...lists];
  const failed = names.filter((name) => {
    return (
      spawnSync(process.execPath, [...process.execArgv, process.argv[1], name, ...flags], { stdio: 'inherit' })
        .status !== 0
    );
  });
  if (failed.length > 0) program.error(`These suites failed: ${failed.join(', ')}`);
}

async function main(): Promise<void> {
  if (options.page) {
    writePages(storedResults());
    return drawPlots(
      storedResults().flatMap((result) => result.plots ?? []),
      plotFolder,
    );
  }
  const unknown = program.args.find((name) => !available.includes(name));
  if (unknown) program.error(`There is no suite "${unknown}". Choose from: ${available.join(', ')}`, { exitCode: 2 });
  if (options.show) {
    const shown = storedResults().filter(({ suite }) => program.args.length === 0 || program.args.includes(suite));
    return console.log(shown.map(renderResult).join('\n\n'));
  }
  const suites = await Promise.all(
    (program.args.length > 0 ? program.args : available).map(async (name) => {
      return { name, suite: (await import(`./suites/${name}.js`)).default as Suite };
    }),
  );
  suites.sort((a, b) => orderOf(a.suite) - orderOf(b.suite));
  if (options.list) {
    for (const { name, suite } of suites)
      console.log(`${name}: ${suite.title}${suite.needs ? ` (${suite.needs.join(', ')})` : ''}`);
  } else if (suites.length === 1) await runSuite(suites[0].name, suites[0].suite);
  else runApart(suites.map(({ name }) => name));
}

await main();
