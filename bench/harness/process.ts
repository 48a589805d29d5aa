import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface RunOptions {
  cwd?: string;
  /** Added to our environment; `undefined` unsets a variable. */
  env?: NodeJS.ProcessEnv;
  input?: string;
}

export interface Finished {
  stdout: string;
  stderr: string;
  /** From the start of the process to its end. */
  seconds: number;
}

/** Runs a command to its end, and throws with the end of its output if it fails. */
export function run(command: string, args: (string | number)[], options: RunOptions = {}): Promise<Finished> {
  return new Promise((resolve, reject) => {
    const start = performance.now();
    const child = spawn(command, args.map(String), { cwd: options.cwd, env: { ...process.env, ...options.env } });
    let stdout = '';
    let stderr = '';
    child.stdout.setEncoding('utf8').on('data', (text) => (stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (stderr += text));
    // A child that leaves its input unread is judged by its exit code.
    child.stdin.on('error', () => {}).end(options.input);
    child.on('error', reject).on('close', (code, signal) => {
      if (code === 0) resolve({ stdout, stderr, seconds: (performance.now() - start) / 1000 });
      else
        reject(
          new Error(`${command} ${args.join(' ')} ended with ${signal ?? code}:\n${(stderr || stdout).slice(-3000)}`),
        );
    });
  });
}

export async function withScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'lshnet-bench-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Of a whole process, with all its threads. */
export interface Usage {
  /** Resident memory. */
  peakBytes: number;
  /** User and system time. */
  processorSeconds: number;
}

/** Runs Node, and also returns what the process used. */
export function runNode(args: (string | number)[], options: RunOptions = {}): Promise<Finished & Usage> {
  return withScratchFolder(async (folder) => {
    const report = join(folder, 'usage');
    const preload = new URL('report-usage.js', import.meta.url).href;
    const finished = await run(process.execPath, ['--import', preload, ...args], {
      ...options,
      env: { ...options.env, USAGE_FILE: report },
    });
    return { ...finished, ...(JSON.parse(readFileSync(report, 'utf8')) as Usage) };
  });
}

/** The JSON on the last line of a process's output. */
export function lastJson<Value>({ stdout }: Finished): Value {
  return JSON.parse(stdout.trimEnd().split('\n').at(-1)!);
}
