"""Saves a model's output layer, and hidden states that feed it, as .npy arrays.

Usage: record_head.py MODEL TRAIN_TEXT TEST_TEXT OUT_DIR
Writes weights.npy [neurons, width], biases.npy if the layer has them, samples.npy and test.npy [states, width].
States stay in the order in which the model made them, as a user's recording would.
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
import torch
import transformers
from scipy.signal import resample_poly

STATES = {"samples": 4096, "test": 2048}
PASSAGE_TOKENS = 64
BATCH = 8
VOICES = ["en-us", "en-gb", "en-us+f3", "en-gb-x-rp+m3"]
TASKS = ["summarize: ", "translate English to German: ", "translate English to French: "]

name, train_text, test_text, folder = sys.argv[1:]
config = transformers.AutoConfig.from_pretrained(name)


def speak(text: str, voice: str) -> np.ndarray:
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        subprocess.run(["espeak-ng", "-v", voice, "-w", file.name, "--stdin"], input=text.encode(), check=True)
        sound, rate = soundfile.read(file.name)
    return resample_poly(sound, 16_000, rate)


def generate(**inputs) -> torch.Tensor:
    """The states of greedy decoding, row after row, up to each row's end."""
    model.generate(**inputs, max_new_tokens=PASSAGE_TOKENS, do_sample=False, num_beams=1)
    states = torch.stack([step[:, -1] for step in seen], 1)
    ended = head.forward(states).argmax(-1) == model.generation_config.eos_token_id
    return states[ended.cumsum(1) - ended.int() == 0]


def transcribe(passages: list[str]) -> torch.Tensor:
    sounds = [speak(" ".join(text.split()[:50]), VOICES[at % len(VOICES)]) for at, text in enumerate(passages)]
    features = reader(sounds, sampling_rate=16_000, return_tensors="pt").input_features
    return generate(input_features=features, language="en", task="transcribe")


def tokenise(passages: list[str]) -> dict:
    return reader(passages, truncation=True, max_length=PASSAGE_TOKENS, return_tensors="pt")


def rewrite(passages: list[str]) -> torch.Tensor:
    return generate(**tokenise([TASKS[at % len(TASKS)] + text for at, text in enumerate(passages)]))


def read(passages: list[str]) -> torch.Tensor:
    model(**tokenise(passages))
    return seen[0].flatten(0, 1)


if config.model_type == "whisper":
    kind, run = transformers.AutoModelForSpeechSeq2Seq, transcribe
elif config.is_encoder_decoder:
    kind, run = transformers.AutoModelForSeq2SeqLM, rewrite
elif "bert" in config.model_type:
    kind, run = transformers.AutoModelForMaskedLM, read
else:
    kind, run = transformers.AutoModelForCausalLM, read
model = kind.from_pretrained(name, dtype=torch.float32).eval()
reader = (transformers.AutoFeatureExtractor if run is transcribe else transformers.AutoTokenizer).from_pretrained(name)
head = model.get_output_embeddings()
seen: list[torch.Tensor] = []
head.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0]))


@torch.no_grad()
def record(path: str, count: int) -> np.ndarray:
    text = Path(path).read_text(encoding="utf-8")
    for mark, plain in [(" <unk>", ""), (" @-@ ", "-"), (" @,@ ", ","), (" @.@ ", "."), (" ,", ","), (" .", ".")]:
        text = text.replace(mark, plain)
    passages = [line.strip() for line in text.splitlines() if len(line.split()) >= PASSAGE_TOKENS]
    np.random.default_rng(1).shuffle(passages)
    states = []
    while sum(map(len, states)) < count:
        seen.clear()
        states.append(run([passages.pop() for _ in range(BATCH)]))
    return torch.cat(states)[:count].numpy()


Path(folder).mkdir(parents=True, exist_ok=True)
np.save(Path(folder, "weights.npy"), head.weight.detach().numpy())
if head.bias is not None:
    np.save(Path(folder, "biases.npy"), head.bias.detach().numpy())
for (part, count), path in zip(STATES.items(), [train_text, test_text]):
    np.save(Path(folder, f"{part}.npy"), record(path, count))
