"""Embeds each line of TEXTS with all-MiniLM-L6-v2 and appends it to OUT as 384 float32s. Resumes where OUT ends.

Usage: embed.py TEXTS OUT
"""

import sys
from pathlib import Path

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer

MODEL = "Xenova/all-MiniLM-L6-v2"
DIMENSIONS = 384
CHUNK = 4096
BATCH = 32


def embed(session: onnxruntime.InferenceSession, rows: list[list[int]]) -> np.ndarray:
    """Batches hold rows of one length, so that nothing is spent on padding."""
    vectors = np.empty((len(rows), DIMENSIONS), dtype=np.float32)
    for length in sorted({len(row) for row in rows}):
        members = [at for at, row in enumerate(rows) if len(row) == length]
        for start in range(0, len(members), BATCH):
            batch = members[start : start + BATCH]
            ids = np.array([rows[at] for at in batch], dtype=np.int64)
            inputs = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
            vectors[batch] = session.run(None, inputs)[0].mean(axis=1)
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def main(texts: Path, out: Path) -> None:
    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model_quantized.onnx"), options)
    with out.open("ab") as file:
        done = file.tell() // (4 * DIMENSIONS)
        file.truncate(done * 4 * DIMENSIONS)
        lines = texts.read_text(encoding="utf-8").splitlines()[done:]
        for start in range(0, len(lines), CHUNK):
            # The tokenizer pads with id 0.
            rows = [[token for token in tokenizer.encode(line).ids if token != 0] for line in lines[start : start + CHUNK]]
            file.write(embed(session, rows).tobytes())


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
