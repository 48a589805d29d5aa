import { show } from '../../data/row.js';
import { checkInteger, checkNumber, checkOptionNames, checkTypes } from '../../runtime/checks.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import type { Request } from './answerer.js';
import type { LabelList, LabelLookup } from './label-filter.js';

/** Which labels may be answers. The search goes on until it has enough of them. */
export interface SearchOptions {
  /** Computes every label, rather than those that the tables retrieve. */
  exact?: boolean;
  /** Leaves out labels named like one of the row's features or words, such as the items that a user has already. */
  excludeSeen?: boolean;
  /** Gives no other labels. Here and in `exclude`, those that the model lacks are ignored. */
  only?: LabelList;
  exclude?: LabelList;
}

export interface PredictOptions extends SearchOptions {
  /** The most labels to give. Default 5; with `threshold`, `minProbability` or `decide`, all that pass. */
  top?: number;
  /** Leaves out labels whose `score` is less. */
  threshold?: number;
  /** Leaves out labels whose `probability` is less. */
  minProbability?: number;
  /** Gives the labels that pass the threshold tuned in training: none, one or many. */
  decide?: boolean;
  /** Gives each answer its `because`. It costs about one more query for each distinct word or column of the row. */
  explain?: boolean;
}

export const SEARCH_OPTIONS = ['exact', 'excludeSeen', 'only', 'exclude'];
export const PREDICT_OPTIONS = ['top', 'threshold', 'minProbability', 'decide', 'explain', ...SEARCH_OPTIONS];
const SWITCHES = ['exact', 'excludeSeen', 'decide', 'explain'] as const;
const USUAL_TOP = 5;

function checkList(name: string, labels?: LabelList): LabelList | undefined {
  if (labels !== undefined && (typeof labels !== 'object' || typeof labels?.[Symbol.iterator] !== 'function'))
    throw new OptionError(`${name} must be a list of labels, got ${show(labels)}`);
  return labels;
}

/** @param decisionThreshold - undefined for a model of format version 1, whose answers stay as they were. */
export function requestOf(options: PredictOptions, lookup: LabelLookup, decisionThreshold?: number): Request {
  const hasProbabilities = decisionThreshold !== undefined;
  checkOptionNames('predict', options, PREDICT_OPTIONS);
  checkTypes(options, 'boolean', SWITCHES);
  const { top, threshold, minProbability, decide = false } = options;
  const leastScore = checkNumber('threshold', threshold ?? 0, 0, 1);
  const leastProbability = checkNumber('minProbability', minProbability ?? 0, 0, 1);
  const asksProbability = decide || minProbability !== undefined;
  if (asksProbability && !hasProbabilities) {
    throw new InputError(
      'this model is from before lshnet gave probabilities, so it cannot decide or keep to a least probability: ' +
        'train it again, or train on from it (--from). Its scores can be cut off by a threshold (--threshold)',
    );
  }
  const isOpenEnded = asksProbability || (hasProbabilities && leastScore > 0);
  return {
    top: isOpenEnded && top === undefined ? Infinity : checkInteger('top', top ?? USUAL_TOP),
    leastScore,
    leastProbability: decide ? Math.max(leastProbability, decisionThreshold!) : leastProbability,
    decides: decide,
    exact: options.exact ?? false,
    excludesSeen: options.excludeSeen ?? false,
    filter: lookup.filterOf(checkList('only', options.only), checkList('exclude', options.exclude)),
  };
}
