import { haveSameNumbers } from '../retrieval/pretrained/head-fingerprint.js';
import type { LogitOptions, LshLayer } from '../retrieval/pretrained/lsh-layer.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { HEAD_INPUT, HEAD_REMINDER, LOGITS, isTag, tagIn, type BodyTag } from './body-tag.js';

/** What is used of an `InferenceSession` of onnxruntime-web or onnxruntime-node. */
export interface OnnxSession {
  readonly outputNames: readonly string[];
  readonly outputMetadata?: readonly { readonly name: string; readonly shape?: readonly (number | string)[] }[];
  run(...call: never[]): Promise<unknown>;
}

interface Tensor {
  readonly dims: readonly number[];
  readonly data: Float32Array;
  getData?(release: boolean): Promise<Float32Array>;
}

export type Tensors = Record<string, Tensor>;
type TensorClass = new (type: 'float32', data: Float32Array, dims: number[]) => Tensor;

const anotherBody = (difference: string): InputError =>
  new InputError(`this head belongs to another body: ${difference}`);

function checkWidth(layer: LshLayer, width: number | string | undefined): void {
  if (typeof width === 'number' && width !== layer.width)
    throw anotherBody(`it takes inputs of width ${layer.width}, and the body gives ${width}`);
}

/** Checks that the layer was cut from this session's model. */
function checkBody(session: OnnxSession, layer: LshLayer): Pick<BodyTag, 'output' | 'joinsRows'> {
  if (typeof session?.run !== 'function' || !session.outputNames)
    throw new OptionError('the session must be an InferenceSession; await InferenceSession.create(body)');
  if (!session.outputNames.includes(HEAD_INPUT)) {
    const names = session.outputNames.slice(0, 3).join(', ');
    throw new InputError(
      `the session has no output ${HEAD_INPUT}, only ${names}: create it from the body that splitHead gives`,
    );
  }
  const shape = session.outputMetadata?.find(({ name }) => name === HEAD_INPUT)?.shape ?? [];
  const tag = tagIn([...session.outputNames, ...shape]);
  checkWidth(layer, tag?.width ?? shape.at(-1));
  if (!tag) return { output: LOGITS };
  if (tag.neurons !== layer.neurons)
    throw anotherBody(`it has ${layer.neurons} neurons, and the body's own had ${tag.neurons}`);
  if (!haveSameNumbers(tag, layer.fingerprint))
    throw anotherBody("its weights or biases are not those of the body's own");
  return tag;
}

function renamed<Value>(record: Record<string, Value>, from: string, to: string, value: Value): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).map((entry) => (entry[0] === from ? [to, value] : entry)));
}

function withReminder(feeds: Tensors): Tensors {
  const Tensor = Object.values(feeds)[0].constructor as TensorClass;
  return { ...feeds, [HEAD_REMINDER]: new Tensor('float32', new Float32Array(1), [1]) };
}

/** A proxy that replaces a few members. A copy would lose the properties that libraries add to a session. */
function overriding<Session extends object, Members extends object>(
  session: Session,
  members: Members,
): Session & Members {
  return new Proxy(session, {
    get(target, key) {
      if (Object.hasOwn(members, key)) return Reflect.get(members, key);
      const value = Reflect.get(target, key);
      return typeof value === 'function' && key !== 'constructor' ? value.bind(target) : value;
    },
  }) as Session & Members;
}

/** Wraps a body's session so that `logitsOf` computes the output layer. `extras` become members of the result. */
export function withHead<Session extends OnnxSession, Extras extends object>(
  session: Session,
  layer: LshLayer,
  logitsOf: (inputs: Float32Array, dims: readonly number[], feeds: Tensors) => Float32Array,
  extras: Extras,
): Session & Extras {
  const { output, joinsRows } = checkBody(session, layer);
  const { inputNames, inputMetadata } = session as { inputNames?: string[]; inputMetadata?: { name: string }[] };
  const hasReminder = inputNames?.includes(HEAD_REMINDER);
  const runBody = session.run.bind(session) as (...call: unknown[]) => Promise<Tensors>;

  /** The second argument of `run` names the outputs to fetch, by a list or by keys, or else holds options. */
  async function run(feeds: Tensors, second?: unknown, ...rest: unknown[]): Promise<Tensors> {
    const byKeys = Object.hasOwn(Object(second), output) ? (second as Record<string, Tensor | null>) : undefined;
    const byList = Array.isArray(second) ? second.map((name) => (name === output ? HEAD_INPUT : name)) : undefined;
    const results = await runBody(
      hasReminder ? withReminder(feeds) : feeds,
      byList ?? (byKeys ? renamed(byKeys, output, HEAD_INPUT, null) : second),
      ...rest,
    );
    for (const name of Object.keys(results).filter(isTag)) delete results[name];
    const hidden = results[HEAD_INPUT];
    if (!hidden) return results;
    const joinedRows = joinsRows ? Math.ceil(hidden.dims.at(-1)! / layer.width) : 1;
    checkWidth(layer, hidden.dims.at(-1)! / joinedRows);
    const inputs = (await hidden.getData?.(true)) ?? hidden.data;
    const logits = inputs.length > 0 ? logitsOf(inputs, hidden.dims, feeds) : new Float32Array();
    const given = byKeys?.[output];
    if (given && given.data.length !== logits.length)
      throw new InputError(
        `the tensor given for ${output} must hold ${logits.length} numbers, got ${given.data.length}`,
      );
    given?.data.set(logits);
    return renamed(
      results,
      HEAD_INPUT,
      output,
      given ??
        new (hidden.constructor as TensorClass)('float32', logits, [
          ...hidden.dims.slice(0, -1),
          joinedRows * layer.neurons,
        ]),
    );
  }

  const outputNames = session.outputNames
    .filter((name) => !isTag(name))
    .map((name) => (name === HEAD_INPUT ? output : name));
  const outputMetadata = session.outputMetadata
    ?.filter(({ name }) => !isTag(name))
    .map((value) => {
      if (value.name !== HEAD_INPUT) return value;
      const leading = value.shape?.slice(0, -1).map((dim) => (isTag(dim) ? 'batch_size' : dim));
      return { ...value, name: output, shape: value.shape?.length && !joinsRows ? [...leading!, layer.neurons] : [] };
    });
  return overriding(session, {
    ...extras,
    run,
    outputNames,
    outputMetadata,
    inputNames: inputNames?.filter((name) => name !== HEAD_REMINDER),
    inputMetadata: inputMetadata?.filter(({ name }) => name !== HEAD_REMINDER),
  });
}

/**
 * Wraps a body's session so that `run` returns `logits`, from `LshLayer.logits`, instead of `head_input`.
 * @throws InputError if the session is no body, or the layer was cut from another model.
 * @example
 * const session = attachHead(await ort.InferenceSession.create(body), layer, { top: 40, always: [endOfText] });
 */
export function attachHead<Session extends OnnxSession>(
  session: Session,
  layer: LshLayer,
  options: LogitOptions = {},
): Session {
  if (typeof layer?.logits !== 'function') throw new OptionError('attachHead takes a session, then an LshLayer');
  const checked = layer.checkLogitOptions(options);
  return withHead(session, layer, (inputs) => layer.logits(inputs, checked), {});
}
