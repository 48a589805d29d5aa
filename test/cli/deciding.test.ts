import { beforeAll, expect, test } from 'vitest';
import { jsonLines, runCli } from '../support/cli.js';
import { projectPath, scratchFolder } from '../support/paths.js';
import { topicLines } from '../support/tasks.js';

const scratch = scratchFolder();
let model: string;
let training: ReturnType<typeof runCli>;
beforeAll(() => {
  model = scratch('model');
  const rows = [...topicLines(8, 160), ...Array.from({ length: 40 }, (_, at) => `w1a weather${at % 5} rain`)];
  const names = scratch('names.csv', 'label,name\nt1,First topic\nfar,Sourdough,levain\n');
  training = runCli([
    'train',
    scratch('rows.txt', rows.join('\n')),
    '--out',
    model,
    '--label-names',
    names,
    '--learn-unlabelled',
  ]);
});

test('train takes names and rows without labels, and predict decides with them', () => {
  expect(training.stderr).toContain('read names for 2 labels, 1 of them with no row');
  expect(training.stderr).not.toContain('warning');
  const [known, stranger, byName] = jsonLines(
    runCli(['predict', model, '--decide', '--json'], { input: 'w1a w1b w1c\nw1a weather1 rain\nlevain\n' }).stdout,
  );
  expect(known).toEqual([
    { label: 't1', name: 'First topic', score: expect.any(Number), probability: expect.any(Number) },
  ]);
  expect(known[0].probability).toBeGreaterThan(0.7);
  expect(stranger).toEqual([]);
  expect(byName).toMatchObject([{ label: 'far', name: 'Sourdough' }]);
});

test('--only and --exclude warn once of unknown labels, and --min-probability has no cap', () => {
  const lists = [
    '--only',
    scratch('only', 't0\r\nt1\r\n__label__t2\r\nt3\nt4\nt5\nt6\nnone\n'),
    '--exclude',
    scratch('exclude', 't1\n\nnothing\n'),
  ];
  const { stdout, stderr } = runCli(['predict', model, ...lists, '--min-probability', 0, '--json'], {
    input: 'w1a\nw2a\n',
  });
  expect(
    jsonLines(stdout)[0]
      .map(({ label }) => label)
      .sort(),
  ).toEqual(['t0', 't2', 't3', 't4', 't5', 't6']);
  expect(stderr).toBe('warning: the model lacks 2 labels of --only and --exclude: "none", "nothing"\n');
});

test('a model of the release says what to do', () => {
  const { status, stdout, stderr } = runCli(
    ['predict', projectPath('test/fixtures/models/text-v1.model'), '--decide'],
    { input: 'w1a\n' },
  );
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/^error: this model .* train it again/);
});
