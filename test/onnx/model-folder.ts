// Tiny language models, laid out for transformers.js.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isInstalled } from '../../examples/transformers/site.js';
import { skewedLayer } from '../retrieval/support.js';
import { projectPath } from '../support/paths.js';
import { INT64, externalTensor, graph, model, node, tensor, value } from './support.js';

export const [WORDS, WIDTH] = [6000, 48];
/** Where `sparsify` finds transformers.js. */
export const EXAMPLE = projectPath('examples/transformers');
export const hasTransformers = isInstalled();
if (!hasTransformers) console.warn('Skipping the tests of transformers.js: run npm install in examples/transformers.');

const CONFIGS = {
  causal: { model_type: 'gpt2', architectures: ['GPT2LMHeadModel'], n_layer: 0, n_head: 1, n_embd: WIDTH },
  seq2seq: { model_type: 't5', is_encoder_decoder: true, num_layers: 0, num_decoder_layers: 0, num_heads: 1, d_kv: 1 },
  masked: { model_type: 'bert', architectures: ['BertForMaskedLM'] },
};

/** So many lines of eight words, none of which comes twice. */
export const promptLines = (count, first = 10) =>
  Array.from({ length: count }, (_, line) =>
    Array.from({ length: 8 }, (_, at) => `w${first + 8 * line + at}`).join(' '),
  );

/** Each position sees its word, and its text's sum or, if causal, length. The embedding lies in a data file. */
export function writeModelFolder(folder, kind, suffix = '') {
  const { head, drawInputs } = skewedLayer(WORDS, WIDTH);
  const vocab = Object.fromEntries(Array.from({ length: WORDS }, (_, id) => [id === 2 ? '[MASK]' : `w${id}`, id]));
  const files = {
    'config.json': { ...CONFIGS[kind], 'transformers.js_config': { use_external_data_format: true } },
    'generation_config.json': { eos_token_id: 1, decoder_start_token_id: 0 },
    'tokenizer_config.json': { mask_token: '[MASK]', pad_token: 'w0', model_max_length: 512 },
    'tokenizer.json': {
      added_tokens: [{ id: 2, content: '[MASK]', special: true }],
      normalizer: null,
      post_processor: null,
      pre_tokenizer: { type: 'Whitespace' },
      decoder: { type: 'WordPiece', prefix: '##' },
      model: { type: 'WordPiece', vocab, unk_token: 'w0', continuing_subword_prefix: '##' },
    },
  };
  mkdirSync(join(folder, 'onnx'), { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), JSON.stringify(content));

  function writeGraph(stem, lines, weights, output, inputs = []) {
    const name = `${stem}${suffix}.onnx`;
    const nodes = [node('embedded = Gather embedding input_ids'), ...lines];
    const embedding = externalTensor('embedding', [WORDS, WIDTH], { location: `${name}_data` });
    const ids = value('input_ids', ['batch', 'length'], INT64);
    writeFileSync(join(folder, 'onnx', name), model(graph(nodes, [embedding, ...weights], [output], [ids, ...inputs])));
    writeFileSync(join(folder, 'onnx', `${name}_data`), drawInputs(WORDS));
  }
  const one = tensor('one', [1], BigInt64Array.of(1n));
  const toLogits = [
    node('hidden = Add embedded source'),
    node('columns = Transpose w'),
    node('logits = MatMul hidden columns'),
  ];
  const weights = [tensor('w', [WORDS, WIDTH], head.weights), one];
  const logits = value('logits', ['batch', 'length', WORDS]);
  if (kind === 'causal') {
    const lines = [
      node('length = ReduceSum attention_mask one'),
      node('source = Gather embedding length'),
      ...toLogits,
    ];
    return writeGraph('model', lines, weights, logits, [value('attention_mask', ['batch', 'total'], INT64)]);
  }
  if (kind === 'masked')
    return writeGraph('model', [node('source = ReduceSum embedded one'), ...toLogits], weights, logits);
  const states = ['batch', 'source', WIDTH];
  writeGraph('encoder_model', [node('last_hidden_state = Identity embedded')], [], value('last_hidden_state', states));
  writeGraph(
    'decoder_model_merged',
    [node('source = ReduceSum encoder_hidden_states one'), ...toLogits],
    weights,
    logits,
    [value('encoder_hidden_states', states)],
  );
}
