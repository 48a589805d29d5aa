// Answers the requests that wait, in rounds. Each gets a few rows in a round, so a large one delays no other for long.
import type { Classifier } from '../../classifier/classifier.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import { pause } from '../../runtime/steps.js';
import { jsonOf } from '../answer-lines.js';
import { MOST_ANSWERS } from './limits.js';
import { type Question, QuestionReader, valuesOfBody } from './questions.js';

/** An HTTP status, and JSON. */
export type Reply = [status: number, body: string];

export const refusal = (status: number, error: string): Reply => [status, JSON.stringify({ error })];

const ROWS_PER_ROUND = 64;

interface Job {
  readonly id: number;
  readonly values: unknown[];
  readonly isArray: boolean;
  /** The JSON of each row that is answered. */
  readonly lists: string[];
  answerCount: number;
  failure?: Reply;
}

interface Task extends Question {
  readonly job: Job;
  readonly place: number;
}

function failureOf(error: unknown, prefix = ''): Reply {
  const isBadRequest = error instanceof InputError || error instanceof OptionError;
  return refusal(isBadRequest ? 400 : 500, prefix + (error as Error).message);
}

function fail(job: Job, place: number, error: unknown): void {
  job.failure ??= failureOf(error, job.isArray ? `rows[${place}]: ` : '');
}

const isCostly = ({ options: { explain, exact, top = 0 } }: Question): boolean => explain || exact || top > 100;

export class Batcher {
  private readonly reader: QuestionReader;
  private jobs: Job[] = [];
  private replies: [id: number, Reply][] = [];
  private isRunning = false;

  /** @param onReplies - gets those of each round. */
  constructor(
    private readonly classifier: Classifier,
    private readonly onReplies: (replies: [id: number, Reply][]) => void,
  ) {
    this.reader = new QuestionReader(classifier);
  }

  add(id: number, body: string): void {
    try {
      this.jobs.push({ id, ...valuesOfBody(body), lists: [], answerCount: 0 });
    } catch (error) {
      this.replies.push([id, failureOf(error)]);
    }
    if (!this.isRunning) void this.run();
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    do {
      // Lets in the requests that have arrived meanwhile.
      await pause();
      for (const tasks of await this.nextBatches()) this.answer(tasks);
      this.jobs = this.jobs.filter((job) => !this.settle(job));
      if (this.replies.length > 0) this.onReplies(this.replies.splice(0));
    } while (this.jobs.length > 0);
    this.isRunning = false;
  }

  /** The next rows of every job, grouped by their options. */
  private async nextBatches(): Promise<Iterable<Task[]>> {
    const batches = new Map<string, Task[]>();
    for (const job of this.jobs) {
      const end = Math.min(job.values.length, job.lists.length + ROWS_PER_ROUND);
      for (let place = job.lists.length; place < end && !job.failure; place++) {
        try {
          const task = { job, place, ...(await this.reader.read(job.values[place])) };
          const key = JSON.stringify(task.options);
          if (!batches.get(key)?.push(task)) batches.set(key, [task]);
          if (isCostly(task)) break;
        } catch (error) {
          fail(job, place, error);
        }
      }
    }
    return batches.values();
  }

  /** If the batch is refused, each row is tried alone, so that only the bad ones fail. */
  private answer(tasks: Task[]): void {
    const [{ row, options, job, place }] = tasks;
    const { classifier } = this;
    try {
      const rows = tasks.map((task) => task.row);
      const lists = rows.length === 1 ? [classifier.predict(row, options)] : classifier.predictMany(rows, options);
      tasks.forEach((task, at) => {
        task.job.answerCount += lists[at].length;
        task.job.lists[task.place] = jsonOf(lists[at]);
      });
    } catch (error) {
      if (tasks.length === 1) return fail(job, place, error);
      for (const task of tasks) if (!task.job.failure) this.answer([task]);
    }
  }

  /** Queues the job's reply, if it has ended. */
  private settle(job: Job): boolean {
    if (job.answerCount > MOST_ANSWERS)
      job.failure ??= refusal(400, `a request may get ${MOST_ANSWERS} answers in all: send fewer rows at a time`);
    if (!job.failure && job.lists.length < job.values.length) return false;
    this.replies.push([job.id, job.failure ?? [200, job.isArray ? `[${job.lists.join()}]` : job.lists[0]]]);
    return true;
  }
}
