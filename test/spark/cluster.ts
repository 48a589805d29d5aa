// A Spark cluster on this machine: two executor processes of one core each, on loopback.
import { execFileSync, spawn } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { projectPath } from '../../bench/harness/cache.js';
import { run } from '../../bench/harness/process.js';
import { installPython, pythonPath } from '../../bench/harness/python.js';

export interface Submitted {
  status: number | null;
  stdout: string;
  stderr: string;
  seconds: number;
  killedExecutor: boolean;
}

const SETTINGS = {
  'spark.ui.enabled': false,
  'spark.ui.showConsoleProgress': false,
  'spark.driver.host': '127.0.0.1',
  'spark.driver.bindAddress': '127.0.0.1',
  'spark.sql.shuffle.partitions': 4,
  // Three JVMs share two cores with the work. The optimising compiler pays only on an executor's hottest code.
  'spark.driver.extraJavaOptions': '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
  'spark.executor.extraJavaOptions':
    '-XX:+UseSerialGC -XX:Tier4InvocationThreshold=100000 -XX:Tier4MinInvocationThreshold=20000' +
    ' -XX:Tier4CompileThreshold=200000 -XX:Tier4BackEdgeThreshold=500000',
};

export async function installSpark(): Promise<void> {
  await run('java', ['-version']).catch(() => {
    throw new Error('Spark needs Java 17 or later on the PATH, such as that of `apt-get install default-jre-headless`');
  });
  await installPython('pyspark==4.3.0');
}

/** The executor, among the descendants of `root`, that is running this step. */
function executorRunning(root: number, step: string): number | undefined {
  const table = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' });
  const processes = [...table.matchAll(/^ *(\d+) +(\d+) (.*)$/gm)].map(([, id, parent, command]) => ({
    id: +id,
    parent: +parent,
    command,
  }));
  const below = (top: number): typeof processes =>
    processes.filter(({ parent }) => parent === top).flatMap((child) => [child, ...below(child.id)]);
  return below(root).find(
    ({ id, command }) =>
      command.includes('CoarseGrainedExecutorBackend') &&
      below(id).some((child) => child.command.includes(`cli.js spark ${step}`)),
  )?.id;
}

export class Cluster {
  private constructor(
    private readonly home: string,
    private readonly driverFlags: string[],
  ) {}

  /** Spark's workers write under its home, so it gets one in `folder`. */
  static async create(folder: string, driverFlags: string[] = []): Promise<Cluster> {
    const { stdout } = await run(pythonPath, [
      '-c',
      'from importlib.util import find_spec; print(find_spec("pyspark").submodule_search_locations[0])',
    ]);
    const home = join(folder, 'spark');
    mkdirSync(home);
    for (const part of ['bin', 'jars', 'python']) symlinkSync(join(stdout.trim(), part), join(home, part));
    return new Cluster(home, driverFlags);
  }

  /** @param killDuring - the start of a step's command line. The first executor seen running it is killed. */
  submit(driver: string, args: (string | number)[], killDuring?: string): Promise<Submitted> {
    const started = performance.now(),
      output = { stdout: '', stderr: '' };
    const child = spawn(
      join(this.home, 'bin', 'spark-submit'),
      [
        '--master',
        'local-cluster[2,1,1024]',
        ...Object.entries(SETTINGS).flatMap(([name, value]) => ['--conf', `${name}=${value}`]),
        projectPath('examples', 'spark', driver),
        ...this.driverFlags,
        ...args.map(String),
      ],
      {
        cwd: this.home,
        env: {
          ...process.env,
          SPARK_HOME: this.home,
          SPARK_SCALA_VERSION: '2.13',
          SPARK_LOCAL_IP: '127.0.0.1',
          SPARK_LOCAL_DIRS: join(this.home, 'local'),
          // Executors must need no Python.
          PYSPARK_DRIVER_PYTHON: pythonPath,
          PYSPARK_PYTHON: 'false',
        },
      },
    );
    for (const name of ['stdout', 'stderr'] as const)
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    let killedExecutor = false;
    const watch =
      killDuring === undefined
        ? undefined
        : setInterval(() => {
            const executor = killedExecutor ? undefined : executorRunning(child.pid!, killDuring);
            if (executor !== undefined) killedExecutor = process.kill(executor, 'SIGKILL');
          }, 100);
    return new Promise<Submitted>((resolve, reject) =>
      child
        .on('error', reject)
        .on('close', (status) =>
          resolve({ status, ...output, seconds: (performance.now() - started) / 1000, killedExecutor }),
        ),
    ).finally(() => clearInterval(watch));
  }

  async succeed(...call: Parameters<Cluster['submit']>): Promise<Submitted> {
    const done = await this.submit(...call);
    if (done.status !== 0)
      throw new Error(`${call[0]} ended with ${done.status}:\n${(done.stderr + done.stdout).slice(-5000)}`);
    return done;
  }
}

/** The files of an output folder, in order. */
export const partsOf = (folder: string): string[] =>
  readdirSync(folder)
    .filter((name) => name.startsWith('part-'))
    .sort()
    .map((name) => join(folder, name));

export const readOutput = (folder: string): string =>
  partsOf(folder)
    .map((part) => readFileSync(part, 'utf8'))
    .join('');
