"""Exports distilgpt2's output layer, and hidden states that feed it, as .npy arrays.

Usage: export.py TRAIN_TEXT TEST_TEXT OUT_DIR      (needs `pip install torch transformers`)
Writes weights.npy [50257, 768], train.npy [4096, 768] and test.npy [2048, 768]. The layer has no biases.
"""
import sys
from pathlib import Path

import numpy as np
import torch
from transformers import AutoModel, AutoTokenizer

NAME = "distilbert/distilgpt2"
PASSAGE_TOKENS = 64

tokenizer = AutoTokenizer.from_pretrained(NAME)
model = AutoModel.from_pretrained(NAME).eval()


@torch.no_grad()
def hidden_states(path: str, count: int) -> np.ndarray:
    """One state a token, from the openings of paragraphs spread evenly through the file."""
    paragraphs = [line for line in Path(path).read_text(encoding="utf-8").splitlines() if len(line.split()) >= PASSAGE_TOKENS]
    chosen = [paragraphs[index] for index in np.linspace(0, len(paragraphs) - 1, count // PASSAGE_TOKENS, dtype=int)]
    tokens = tokenizer(chosen, truncation=True, max_length=PASSAGE_TOKENS, return_tensors="pt")
    return model(**tokens).last_hidden_state.flatten(0, 1).numpy()


train_text, test_text, folder = sys.argv[1:]
Path(folder).mkdir(parents=True, exist_ok=True)
# The output layer shares the input embedding's weights.
np.save(Path(folder, "weights.npy"), model.get_input_embeddings().weight.detach().numpy())
# Shuffled, so that the first rows are a fair sample.
np.save(Path(folder, "train.npy"), np.random.default_rng(1).permutation(hidden_states(train_text, 4096)))
np.save(Path(folder, "test.npy"), hidden_states(test_text, 2048))
