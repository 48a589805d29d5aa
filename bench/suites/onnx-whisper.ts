import { readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import type { OnnxSession } from 'lshnet/onnx';
import { importBuilt } from '../harness/built.js';
import { projectPath } from '../harness/cache.js';
import { percent } from '../harness/format.js';
import { run, withScratchFolder } from '../harness/process.js';
import { atMost, type Suite } from '../harness/suite.js';
import { DECODERS, TEXTS, WHISPER, exportedModel, installTransformers, sparsified } from './onnx/models.js';

const SENTENCES = 50;
const VOICES = ['en-us', 'en-gb', 'en-us+f3', 'en-gb-x-rp+m3'];
const WAV = { headerBytes: 44, rateAt: 24 };
const RATE = 16_000;
const DECODER = DECODERS.find(({ model }) => model === WHISPER)!;

interface Transcriber {
  (sound: Float32Array, options: object): Promise<{ text: string }>;
  model: { sessions: Record<string, OnnxSession> };
}

const wordsOf = (text: string): string[] => text.toLowerCase().match(/[a-z0-9']+/g) ?? [];

function sentencesOf(path: string): string[] {
  const plain = readFileSync(path, 'utf8')
    .split(/ \. |\n/)
    .map((text) => text.trim())
    .filter((text) => /^[A-Z][a-z]*( [a-z]+| ,){9,22}$/.test(text));
  return Array.from(
    { length: SENTENCES },
    (_, at) => `${plain[Math.floor((at * plain.length) / SENTENCES)].replaceAll(' ,', ',')}.`,
  );
}

async function speak(text: string, voice: string, path: string): Promise<Float32Array> {
  await run('espeak-ng', ['-v', voice, '-s', 150, '-w', path, text]);
  const file = readFileSync(path);
  const step = file.readUInt32LE(WAV.rateAt) / RATE;
  const level = (at: number): number => file.readInt16LE(WAV.headerBytes + 2 * at) / 32_768;
  return Float32Array.from({ length: ((file.length - WAV.headerBytes) / 2 - 2) / step }, (_, at) => {
    const before = Math.floor(at * step);
    return level(before) + (at * step - before) * (level(before + 1) - level(before));
  });
}

function wordErrors(said: string[], heard: string[]): number {
  let costs = [...heard.keys(), heard.length];
  said.forEach((word, row) => {
    const next = [row + 1];
    heard.forEach((other, at) =>
      next.push(Math.min(next[at] + 1, costs[at + 1] + 1, costs[at] + Number(word !== other))),
    );
    costs = next;
  });
  return costs[heard.length];
}

/** The plain model, and the hashed one. transformers.js fixes Whisper's file names, so the body takes the decoder's in `scratch`. */
async function transcribers(hashedFolder: string, scratch: string): Promise<Transcriber[]> {
  const { pipeline, env } = createRequire(projectPath('examples', 'transformers', 'package.json'))(
    '@huggingface/transformers',
  );
  env.allowRemoteModels = false;
  const folder = realpathSync(await exportedModel(WHISPER));
  symlinkSync(join(folder, 'onnx', 'encoder_model.onnx'), join(scratch, 'encoder_model.onnx'));
  symlinkSync(join(hashedFolder, 'body.onnx'), join(scratch, DECODER.file));
  const open = (subfolder: string): Promise<Transcriber> =>
    pipeline('automatic-speech-recognition', folder, {
      subfolder,
      dtype: 'fp32',
      session_options: { intraOpNumThreads: 1 },
    });
  const [plain, hashed] = [await open('onnx'), await open(relative(folder, scratch))];
  const { sessions } = hashed.model;
  const layer = (await importBuilt('node')).loadLayer(join(hashedFolder, 'head.lshnet'));
  sessions.decoder_model_merged = (await importBuilt('onnx')).attachHead(sessions.decoder_model_merged, layer);
  return [plain, hashed];
}

export default {
  title: 'Whisper with a hashed head',
  order: 36,
  needs: TEXTS,

  async prepare(context) {
    await installTransformers();
    await sparsified(context, DECODER);
  },

  run: (context) =>
    withScratchFolder(async (scratch) => {
      const models = await transcribers((await sparsified(context, DECODER)).folder, scratch);
      const sentences = sentencesOf(join(context.data, TEXTS[1]));
      const errors = [0, 0];
      let same = 0;
      for (const [at, sentence] of sentences.entries()) {
        const sound = await speak(sentence, VOICES[at % VOICES.length], join(scratch, 'speech.wav'));
        const texts: string[] = [];
        for (const model of models)
          texts.push((await model(sound, { language: 'en', task: 'transcribe', max_new_tokens: 64 })).text);
        texts.forEach((text, place) => {
          errors[place] += wordErrors(wordsOf(sentence), wordsOf(text));
        });
        same += Number(texts[0] === texts[1]);
      }
      const [plain, hashed] = errors.map((count) => count / sentences.flatMap(wordsOf).length);
      return {
        targets: [
          atMost("word error rate, points from the plain model's", 100 * Math.abs(hashed - plain), 0.5, (points) =>
            points.toFixed(2),
          ),
        ],
        tables: [
          {
            columns: ['model', 'plain', 'hashed', 'same transcript'],
            rows: [['whisper-tiny', percent(plain), percent(hashed), `${same} of ${SENTENCES}`]],
          },
        ],
        method: `Word error rates of greedy decoding in transformers.js, on ${SENTENCES} sentences of WikiText-2's test text in four voices of espeak-ng.
The head is what \`lshnet sparsify\` writes by default, tuned on other text.`,
      };
    }),
} satisfies Suite;
