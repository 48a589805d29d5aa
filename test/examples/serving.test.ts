import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { projectPath } from '../support/paths.js';

test('the recommender beats the best sellers, and offers nothing that the user has', () => {
  const output = execFileSync(process.execPath, ['--import', 'tsx', 'examples/recommender/main.ts'], {
    cwd: projectPath(),
    encoding: 'utf8',
  });
  const [ours, bestSellers] = /recall@10: (\S+) by the model, (\S+) by/.exec(output).slice(1).map(Number);
  expect(ours).toBeGreaterThan(3 * bestSellers);
  const [has, offered] = /who has (.*) is offered (.*)/
    .exec(output)
    .slice(1)
    .map((list) => list.match(/item-\d+/g));
  expect(offered.filter((item) => has.includes(item))).toEqual([]);
});
