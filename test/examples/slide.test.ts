import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { projectPath } from '../support/paths.js';

test('the one-file SLIDE layer learns nearly as well as a dense one, from a fraction of its neurons', () => {
  const command = ['--import', 'tsx', 'examples/slide/main.ts', '1000'];
  const output = execFileSync(process.execPath, command, { cwd: projectPath(), encoding: 'utf8' });
  const [slide, dense] = [...output.matchAll(/accuracy ([\d.]+), (\d+) neurons/g)].map(([, accuracy, neurons]) => ({
    accuracy: Number(accuracy),
    neurons: Number(neurons),
  }));
  expect(dense.accuracy).toBeGreaterThan(0.85);
  expect(slide.accuracy).toBeGreaterThan(dense.accuracy - 0.03);
  expect(slide.neurons).toBeLessThan(dense.neurons / 3);
});
