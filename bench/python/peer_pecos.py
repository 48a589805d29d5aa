"""PECOS XR-Linear with its defaults, as two commands on raw files.

train FILE MODEL_FOLDER THREADS
predict FILE MODEL_FOLDER THREADS [--exclude-seen]
"""
import gzip
import json
import pickle
import resource
import sys
from itertools import islice
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

import numpy as np
from pecos.xmc import Indexer, LabelEmbeddingFactory
from pecos.xmc.xlinear.model import XLinearModel
from peer import TOP
from scipy.sparse import csr_matrix
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import MultiLabelBinarizer, normalize
from vectors import read_vectors

PREFIX = "__label__"


def read_rows(path: str) -> tuple[Any, list[list[Any]]]:
    """Returns the inputs, as a matrix or a list of texts or of records, and the labels of each row."""
    if path.endswith(".txt"):
        return read_vectors(path)[:2]
    if path.endswith(".jsonl.gz"):
        with gzip.open(path, "rb") as file:
            rows = [json.loads(line) for line in file]
        return [row.get("text", row.get("features")) for row in rows], [row["labels"] for row in rows]
    with open(path, encoding="utf-8") as file:
        lines = [line.split() for line in file]
    texts = [" ".join(token for token in tokens if not token.startswith(PREFIX)) for tokens in lines]
    return texts, [[token.removeprefix(PREFIX) for token in tokens if token.startswith(PREFIX)] for tokens in lines]


def vectorizer_for(inputs: Any) -> TfidfVectorizer | DictVectorizer | None:
    if isinstance(inputs, csr_matrix):
        return None
    if isinstance(inputs[0], str):
        return TfidfVectorizer(ngram_range=(1, 2), min_df=2, sublinear_tf=True, dtype=np.float32)
    return DictVectorizer(dtype=np.float32)


def unit_rows(matrix: csr_matrix) -> csr_matrix:
    matrix.sort_indices()
    return normalize(matrix, copy=False)


def peak_bytes() -> int:
    # On Linux, ru_maxrss starts from the size of the parent at the fork. On macOS it is in bytes.
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])


def train(path: str, folder: Path, threads: int) -> dict[str, Any]:
    start = perf_counter()
    inputs, labels = read_rows(path)
    read = perf_counter()
    vectorizer = vectorizer_for(inputs)
    features = unit_rows(vectorizer.fit_transform(inputs) if vectorizer else inputs)
    vectorized = perf_counter()
    binarizer = MultiLabelBinarizer(sparse_output=True)
    targets = binarizer.fit_transform(labels).astype(np.float32)
    del inputs, labels
    label_vectors = LabelEmbeddingFactory.create(targets, features, method="pifa", threads=threads)
    tree = Indexer.gen(label_vectors, indexer_type="hierarchicalkmeans", threads=threads)
    del label_vectors
    model = XLinearModel.train(features, targets.tocsc(), C=tree, threads=threads)
    trained = perf_counter()
    model.save(str(folder / "tree"))
    (folder / "names.pickle").write_bytes(pickle.dumps((vectorizer, binarizer.classes_.tolist())))
    return {
        "processorSeconds": process_time(),
        "peakBytes": peak_bytes(),
        "modelBytes": sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()),
        "phaseSeconds": {
            "reading": read - start,
            "features": vectorized - read,
            "training": trained - vectorized,
            "saving": perf_counter() - trained,
        },
    }


def predict(path: str, folder: Path, threads: int, exclude_seen: bool) -> list[list[Any]]:
    vectorizer, names = pickle.loads((folder / "names.pickle").read_bytes())
    model = XLinearModel.load(str(folder / "tree"), is_predict_only=True)
    inputs, _ = read_rows(path)
    features = unit_rows(vectorizer.transform(inputs) if vectorizer else inputs)
    seen = inputs if exclude_seen else [()] * features.shape[0]
    # A row asks for as many more answers as it may have to leave out. Rows that ask for about as many go together.
    extras = np.array([2 ** len(row).bit_length() - 1 for row in seen])
    answers: list[list[Any]] = [[] for _ in seen]
    for extra in np.unique(extras):
        rows = np.flatnonzero(extras == extra)
        scores = model.predict(features[rows], only_topk=TOP + int(extra), threads=threads)
        for row, first, end in zip(rows, scores.indptr, scores.indptr[1:]):
            ranked = (names[label] for label in scores.indices[first:end][np.argsort(-scores.data[first:end])])
            answers[row] = list(islice((name for name in ranked if name not in seen[row]), TOP))
    return answers


if __name__ == "__main__":
    command, file_path, model_folder, thread_count, *flags = sys.argv[1:]
    arguments = (file_path, Path(model_folder), int(thread_count))
    result = train(*arguments) if command == "train" else predict(*arguments, "--exclude-seen" in flags)
    print("\n" + json.dumps(result))
