import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { projectPath, scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();

test.runIf(existsSync(projectPath('dist/tfjs.cjs')))(
  'the built entry says what to install, and works once that is there',
  () => {
    for (const path of ['package.json', 'dist', 'src/tfjs'])
      cpSync(projectPath(path), scratch(`node_modules/lshnet/${path}`), { recursive: true });
    const runs = () =>
      ['await import', 'require'].map((load) =>
        spawnSync(
          process.execPath,
          [
            `--input-type=${load === 'require' ? 'commonjs' : 'module'}`,
            '-e',
            `console.log((${load}('lshnet/tfjs')).lshDense({ units: 40 }).active)`,
          ],
          { cwd: scratch(), encoding: 'utf8', env: { ...process.env, NODE_PATH: '' } },
        ),
      );
    for (const { stderr } of runs())
      expect(stderr).toMatch(/Error: lshnet\/tfjs needs .* npm install @tensorflow\/tfjs/);
    symlinkSync(projectPath('node_modules/@tensorflow'), scratch('node_modules/@tensorflow'));
    expect(runs().map(({ stdout }) => stdout)).toEqual(['2\n', '2\n']);

    // An ES module cannot hold the Node build of tfjs, which calls `require`, so there tfjs stays outside the bundle.
    const stdin = {
      contents: "import { lshDense } from 'lshnet/tfjs'; console.log(lshDense({ units: 40 }).active)",
      resolveDir: scratch(),
    };
    for (const format of ['cjs', 'esm'] as const) {
      const external = format === 'esm' ? ['@tensorflow/tfjs'] : [];
      const input = buildSync({ stdin, external, bundle: true, platform: 'node', format, write: false }).outputFiles[0]
        .text;
      const inputType = `--input-type=${format === 'cjs' ? 'commonjs' : 'module'}`;
      const { stdout, stderr } = spawnSync(process.execPath, [inputType], {
        input,
        cwd: format === 'esm' ? scratch() : '/',
        encoding: 'utf8',
        env: { NODE_PATH: '' },
      });
      expect(stdout, stderr.slice(-500)).toBe('2\n');
    }
  },
);
