// How answers are written: a line, or a table's row, for each row that was asked about.
import type { Prediction } from '../classifier/classifier.js';
import { escapeControls, toJsonLine } from '../data/text/escape.js';
import { listCellOf, tableLineOf } from '../data/writers/table.js';

export const OUTPUTS = ['csv', 'tsv', 'jsonl'] as const;
export type Output = (typeof OUTPUTS)[number];

export interface AnswerWriter {
  readonly header: string;
  lineOf(answers: Prediction[], kept?: readonly unknown[]): string;
  /** The line for a row that was refused. */
  errorLineOf(error: string, kept?: readonly unknown[]): string;
}

/** What a model's answers have, beyond a label and a score. */
export interface AnswerParts {
  readonly probabilities: boolean;
  readonly names: boolean;
  readonly reasons: boolean;
}

/** To seven digits. Arithmetic is far quicker than `toPrecision`, and as good while the power of ten is exact. */
function rounded(share: number): number {
  if (!(share > 1e-15)) return Number(share.toPrecision(7));
  let scale = 1e7;
  while (share * scale < 1e6) scale *= 10;
  return Math.round(share * scale) / scale;
}

const roundedAnswers = (answers: Prediction[]): Prediction[] =>
  answers.map(({ label, score, probability, name, because }) => ({
    label,
    score: rounded(score),
    probability: probability && rounded(probability),
    name,
    because: because?.map(({ feature, weight }) => ({ feature, weight: Number(weight.toPrecision(4)) })),
  }));

/** The features alone, strongest first. */
const reasonsOf = ({ because = [] }: Prediction): string => because.map(({ feature }) => feature).join(', ');

export const jsonOf = (answers: Prediction[]): string => toJsonLine(roundedAnswers(answers));

const jsonErrorOf = (error: string): string => `${toJsonLine({ error })}\n`;

export const jsonWriter: AnswerWriter = {
  header: '',
  lineOf: (answers) => `${jsonOf(answers)}\n`,
  errorLineOf: jsonErrorOf,
};

/** @param showsNames - for a person. A program gets the same pairs from every model. */
export function plainWriter(showsNames: boolean): AnswerWriter {
  const shown = ({ label, name }: Prediction): string =>
    escapeControls(showsNames && name !== undefined ? `${label} (${name})` : label);
  const cellsOf = (answer: Prediction): string =>
    `${shown(answer)}\t${answer.score.toPrecision(4)}${answer.because ? `\t${escapeControls(reasonsOf(answer))}` : ''}`;
  return {
    header: '',
    lineOf: (answers) => `${answers.map(cellsOf).join('\t')}\n`,
    errorLineOf: (error) => `error: ${escapeControls(error)}\n`,
  };
}

/** The answers' own columns, renamed where a kept one has the name already. */
function beside(keptNames: readonly string[], names: string[]): string[] {
  const taken = new Set(keptNames.map((name) => name.toLowerCase()));
  return names.some((name) => taken.has(name))
    ? beside(
        keptNames,
        names.map((name) => `predicted_${name}`),
      )
    : names;
}

function recordWriter(keptNames: readonly string[]): AnswerWriter {
  const [own] = beside(keptNames, ['labels']);
  // Columns of one name come as one list.
  const fields = [...new Set(keptNames)].map((name) => ({
    name,
    places: [...keptNames.keys()].filter((place) => keptNames[place] === name),
  }));
  return {
    header: '',
    errorLineOf: jsonErrorOf,
    lineOf(answers, kept = []) {
      const entries = fields.map(({ name, places }) => [
        name,
        places.length > 1 ? places.map((place) => kept[place]) : (kept[places[0]] ?? null),
      ]);
      return `${toJsonLine(Object.fromEntries([...entries, [own, roundedAnswers(answers)]]))}\n`;
    },
  };
}

function tableWriter(
  delimiter: ',' | '\t',
  keptNames: readonly string[],
  { probabilities, names, reasons }: AnswerParts,
): AnswerWriter {
  const columns: Record<string, (answer: Prediction) => string> = {
    labels: ({ label }) => label,
    ...(names && { names: ({ name }) => name ?? '' }),
    scores: ({ score }) => score.toPrecision(4),
    ...(probabilities && { probabilities: ({ probability }) => probability!.toPrecision(4) }),
    ...(reasons && { because: reasonsOf }),
  };
  const spellers = Object.values(columns);
  const lineOf = (answers: Prediction[], kept: readonly unknown[] = []): string =>
    tableLineOf(
      [...keptNames.map((_, place) => kept[place]), ...spellers.map((spell) => listCellOf(answers.map(spell)))],
      delimiter,
    );
  return {
    header: tableLineOf([...keptNames, ...beside(keptNames, Object.keys(columns))], delimiter),
    lineOf,
    errorLineOf: (_, kept) => lineOf([], kept),
  };
}

export function writerFor(output: Output, keptNames: readonly string[], parts: AnswerParts): AnswerWriter {
  return output === 'jsonl' ? recordWriter(keptNames) : tableWriter(output === 'csv' ? ',' : '\t', keptNames, parts);
}
