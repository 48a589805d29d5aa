import { expect, onTestFinished, test, vi } from 'vitest';
import { topicRows } from '../../support/tasks.js';
import { fit, WORDS } from '../support.js';

const ROWS = topicRows(300, 2400);

/** Counts the turns of the event loop during a run, and aborts it in one of them. */
async function runUntil(abortTurn: number) {
  const controller = new AbortController();
  const phases: string[] = [];
  let [phase, isRunning] = ['prepare', true];
  setImmediate(function turn() {
    if (!isRunning) return;
    if (phases.push(phase) === abortTurn) controller.abort(new Error('enough'));
    setImmediate(turn);
  });
  const options = {
    text: WORDS,
    hidden: 16,
    epochs: 1,
    active: 24,
    signal: controller.signal,
    onProgress: (progress) => (phase = progress.phase),
  };
  const outcome = await fit(ROWS, options).then(
    () => 'done',
    ({ message }) => message,
  );
  isRunning = false;
  return { outcome, phases };
}

test('a signal stops every phase within two turns of the event loop', async () => {
  // A clock that leaps makes every step pause, so that each run has the same turns.
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 50));
  onTestFinished(() => clock.mockRestore());
  const whole = await runUntil(Infinity);
  expect([whole.outcome, whole.phases.includes('train'), whole.phases.includes('tune')]).toEqual(['done', true, true]);
  const turns = [...new Set(whole.phases)].flatMap((phase) => {
    const [first, last] = [whole.phases.indexOf(phase) + 1, whole.phases.lastIndexOf(phase)];
    return [0, 0.3, 0.7, 1].map((share) => Math.round(first + share * (last - first)));
  });
  for (const turn of turns) {
    const { outcome, phases } = await runUntil(turn);
    expect([outcome, phases.length <= turn + 2], `turn ${turn}, in ${phases[turn - 1]}`).toEqual(['enough', true]);
  }
});
