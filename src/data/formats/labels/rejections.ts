// Labelling tools also export the rows whose label the annotator turned down.
import { show } from '../../row.js';
import { type Origin, RepeatedWarning } from '../../text/origin.js';
import { plainName } from '../column-names.js';
import type { ParserContext } from '../parser.js';
import { isBlank } from './marks.js';

/** Prodigy's field, and Label Studio's. */
const VERDICTS = [
  { name: 'answer', known: /^(accept|reject|ignore)$/i, rejecting: /^(reject|ignore)$/i },
  { name: 'was cancelled', known: /^(true|false)$/i, rejecting: /^true$/i },
];

export class Rejections {
  private readonly warning = new RepeatedWarning();

  private constructor(
    /** The column, or field, that holds the verdict. */
    readonly name: string,
    private readonly rejecting: RegExp,
  ) {}

  /** Looks for a verdict among the `names` that are not `used` for something else. */
  static find(
    names: readonly string[],
    used: readonly string[],
    valuesOf: (name: string) => readonly unknown[],
    { purpose }: ParserContext,
  ): Rejections | undefined {
    for (const verdict of purpose.predicting ? [] : VERDICTS) {
      const name = names.find((other) => plainName(other) === verdict.name && !used.includes(other));
      const values = name === undefined ? [] : valuesOf(name).filter((value) => !isBlank(value));
      if (values.length > 0 && values.every((value) => verdict.known.test(String(value))))
        return new Rejections(name!, verdict.rejecting);
    }
    return undefined;
  }

  rejects(verdict: unknown, line: number): boolean {
    const isRejected = this.rejecting.test(String(verdict));
    if (isRejected) this.warning.add(line);
    return isRejected;
  }

  report(origin: Origin): void {
    this.warning.report(origin, `rows that ${show(this.name)} marks as rejected or skipped`, 'They have no label');
  }
}
