// What a user might write. types.test.ts compiles it against the built declarations; it is never run.
import { Classifier, LshLayer, Network, type Reason } from 'lshnet';
import * as data from 'lshnet/data';
import * as lsh from 'lshnet/lsh';
import * as node from 'lshnet/node';
import * as onnx from 'lshnet/onnx';
import * as predict from 'lshnet/predict';

export const entries = { data, lsh, node, onnx };

export async function train(): Promise<Reason[] | undefined> {
  using classifier = await Classifier.fit([{ text: 'a loaf', labels: ['bread'], w: 2 }], { weights: 'w' });
  // @ts-expect-error A misspelt field is still caught.
  await Classifier.fit([{ txt: 'a loaf', labels: ['bread'] }]);
  return classifier.predict('a loaf', { explain: true })[0].because;
}

export function load(bytes: Uint8Array): 'wasm' | 'javascript' {
  using classifier = predict.Classifier.fromBytes(bytes);
  return classifier.kernels;
}

export const disposables = (layer: LshLayer, network: Network): Disposable[] => [layer, network];
