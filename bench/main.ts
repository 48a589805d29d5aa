import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import { projectPath } from './harness/cache.js';
import { renderFigures, renderPage } from './harness/page.js';
import { drawPlots } from './harness/plots.js';
import { takePythonVersions } from './harness/python.js';
import { orderOf, storedResults, storeResult } from './harness/results.js';
import type { Context, Suite } from './harness/suite.js';

const available = readdirSync(projectPath('bench', 'suites'))
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.slice(0, -'.ts'.length));

const program = new Command('npm run bench --')
  .argument('[suites...]', `all if absent: ${available.join(', ')}`)
  .option('--data <dir>', 'the folder of public data sets', '../shared/data')
  .option('--prepare', 'install and cache what the suites need, and time nothing')
  .option('--reuse', 'take the training runs of peers from .cache/ where they are there')
  .option('--dry', 'print the figures, and store nothing')
  .option('--list', 'list the suites, and the data files that each needs')
  .option('--page', 'only write docs/benchmarks.md and its plots again, from the stored results')
  .parse();
const options = program.opts<{ data: string; prepare?: true; reuse?: true; dry?: true; list?: true; page?: true }>();
const plotFolder = projectPath('docs', 'plots');

function writePage(): void {
  writeFileSync(projectPath('docs', 'benchmarks.md'), renderPage(storedResults()));
}

async function runSuite(name: string, suite: Suite): Promise<void> {
  const context: Context = {
    data: resolve(options.data),
    reuse: options.reuse ?? false,
    log: (message) => console.error(`${name}: ${message}`),
  };
  const absent = suite.needs?.find((path) => !existsSync(join(context.data, path)));
  if (absent) return context.log(`skipped, as ${options.data} has no ${absent}; name another folder with --data`);
  await suite.prepare?.(context);
  if (options.prepare) return context.log('prepared');
  const report = await suite.run(context);
  console.log(`## ${suite.title}\n\n${renderFigures(report)}\n`);
  if (options.dry) return;
  storeResult(name, suite, report, takePythonVersions());
  writePage();
  await drawPlots(report.plots ?? [], plotFolder);
}

/** A process each, so that no suite inherits another's memory, threads or tfjs backend, or its failure. */
function runApart(names: string[]): void {
  const switches = (['prepare', 'reuse', 'dry'] as const).filter((name) => options[name]).map((name) => `--${name}`);
  const flags = ['--data', options.data, ...switches];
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
    writePage();
    return drawPlots(
      storedResults().flatMap((result) => result.plots ?? []),
      plotFolder,
    );
  }
  const unknown = program.args.find((name) => !available.includes(name));
  if (unknown) program.error(`There is no suite "${unknown}". Choose from: ${available.join(', ')}`, { exitCode: 2 });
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
