import type { Matrix } from '../../weights/matrix.js';
import { InputError } from '../../runtime/errors.js';
import { fingerprintOfModel } from '../fitting/lineage.js';
import type { Model } from '../model/model.js';
import { floatModel } from '../model/precision.js';

export interface NamedModel {
  /** For messages. */
  name: string;
  model: Model;
}

/** A model in a merge, with the merged model's id for each of its features and labels. */
export interface Member {
  model: Model<Matrix>;
  ids: { input: Uint32Array; output: Uint32Array };
}

function traitsOf({ encoder: { settings, count }, labels, output }: Model): Record<string, string | number> {
  const { kind, width, text } = settings;
  return {
    input: kind === 'dense' ? `dense, ${width} wide` : kind,
    'hidden width': output.width,
    'text settings': JSON.stringify({ wordNgrams: text.wordNgrams, charNgrams: text.charNgrams }),
    features: count,
    labels: labels.count,
  };
}

function refusal(a: NamedModel, b: NamedModel): InputError {
  const origin = ({ name, model: { start } }: NamedModel): string =>
    `${name} was trained from ${
      start ? `a model of ${start.rows} rows and ${start.labelCounts.length} labels (${start.fingerprint})` : 'nothing'
    }`;
  const [ours, theirs] = [traitsOf(a.model), traitsOf(b.model)];
  const differences = Object.keys(ours)
    .filter((trait) => ours[trait] !== theirs[trait])
    .map((trait) => `${trait} (${ours[trait]} and ${theirs[trait]})`);
  return new InputError(
    `${a.name} and ${b.name} do not share a start: ${origin(a)}, and ${origin(b)}. ` +
      `They differ in ${[...differences, 'weights'].join(', ')}. Make each with train --from one and the same model`,
  );
}

/** The distinct models that have something to add. @throws InputError unless they were all trained from one start. */
export function siblingsAmong(models: NamedModel[], onWarning: (message: string) => void): Model<Matrix>[] {
  const distinct = new Map<string, NamedModel & { model: Model<Matrix> }>();
  for (const { name, model: given } of models) {
    if (given.branch) throw new InputError(`${name} has hidden layers, and only linear models can be merged`);
    const model = floatModel(given, `merged, and ${name} is one`),
      fingerprint = fingerprintOfModel(model),
      same = distinct.get(fingerprint);
    if (same) onWarning(`${name} is the same model as ${same.name}, and counts once`);
    else distinct.set(fingerprint, { name, model });
  }
  // The start itself may be among them: all that it knows is in the others.
  const starts = [...distinct.values()].map(({ model }) => model.start?.fingerprint);
  const [first, ...others] = [...distinct]
    .filter(([fingerprint]) => distinct.size === 1 || !starts.includes(fingerprint))
    .map(([, named]) => named);
  const unrelated = others.find(
    ({ model: { start } }) => !start || start.fingerprint !== first.model.start?.fingerprint,
  );
  if (unrelated) throw refusal(first, unrelated);
  return [first, ...others].map(({ model }) => model);
}
