"""The usual tools for a table, each tuned on validation rows. Prints one line of JSON.

    table_peers.py payments TRAIN VALID TEST
    table_peers.py vectors VALID TEST TRAIN...     JSON Lines files, each with a .npy file of its name
    table_peers.py events FILE HELD                user,item,time in order; each user's last HELD events are the test
"""
from __future__ import annotations

import csv
import gzip
import itertools
import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

TOP = 10
RECENT = 15


def read_table(path: str) -> list[dict[str, str]]:
    with gzip.open(path, "rt", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def payments(*paths: str) -> dict[str, float]:
    """The merchant's words and pairs by tf-idf; the other columns, and the amount's power of two, one-hot."""
    tables = [read_table(path) for path in paths]

    def categories(row: dict[str, str]) -> dict[str, str]:
        size = f"{np.sign(float(row['amount'])) * np.ceil(np.log2(1 + abs(float(row['amount']))))}"
        return {name: row[name] for name in ("vat", "card", "centre", "directorate")} | {"amount": size}

    words = TfidfVectorizer(ngram_range=(1, 2), sublinear_tf=True).fit(row["merchant"] for row in tables[0])
    one_hot = DictVectorizer().fit(map(categories, tables[0]))

    def encoded(table: list[dict[str, str]]) -> tuple[Any, list[str]]:
        parts = [words.transform(row["merchant"] for row in table), 0.4 * one_hot.transform(map(categories, table))]
        matrix = sparse.hstack(parts).tocsr()
        matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        return matrix, [row["category"] for row in table]

    train, valid, test = map(encoded, tables)
    models = [LinearSVC(C=cost, dual=True, tol=0.01, random_state=0).fit(*train) for cost in (0.1, 0.3, 1)]
    return {"LinearSVC": max(models, key=lambda model: model.score(*valid)).score(*test)}


def vectors(*paths: str) -> list[float]:
    def read(path: str) -> tuple[Any, list[str]]:
        lines = Path(path).read_text(encoding="utf-8").splitlines()
        return np.load(Path(path).with_suffix(".npy")), [json.loads(line)["labels"][0] for line in lines]

    valid, test, *trains = map(read, paths)
    fitted = [[LogisticRegression(C=cost, max_iter=300).fit(*train) for cost in (1, 10, 100)] for train in trains]
    return [max(models, key=lambda model: model.score(*valid)).score(*test) for models in fitted]


def ease(histories: list[list[int]], items: int, ridge: float) -> Any:
    """Steck 2019, through the users' Gram matrix, which is the smaller one here."""
    had = np.zeros((len(histories), items), np.float32)
    for user, history in enumerate(histories):
        had[user, history] = 1
    gram = had @ had.T + ridge * np.eye(len(had), dtype=np.float32)
    inverse = np.eye(items, dtype=np.float32) - had.T @ np.linalg.solve(gram, had)
    return -inverse / np.diag(inverse)


def co_occurrence(histories: list[list[int]], items: int, window: int) -> Any:
    """How often two items came within `window` events of each other, over the roots of their totals."""
    pairs = np.array([pair for history in histories for gap in range(1, window + 1)
                      for pair in zip(history, history[gap:])])
    counts = sparse.coo_matrix((np.ones(len(pairs), np.float32), tuple(pairs.T)), (items, items)).toarray()
    counts += counts.T
    roots = np.sqrt(counts.sum(1) + 1)
    return counts / roots / roots[:, None]


def hits(weights: Any, histories: list[list[int]], held: int, decay: float) -> float:
    found = []
    for history in histories:
        for end in range(len(history) - held, len(history)):
            recent = history[:end][::-1][:RECENT]
            scores = (decay ** np.arange(len(recent), dtype=np.float32)) @ weights[recent]
            scores[history[:end]] = -np.inf
            found.append((scores >= scores[history[end]]).sum() <= TOP)
    return float(np.mean(found))


def events(path: str, held_text: str) -> dict[str, float]:
    held = int(held_text)
    ids: dict[str, int] = {}
    by_user = defaultdict(list)
    for row in sorted(read_table(path), key=lambda row: int(row["time"])):
        by_user[row["user"]].append(ids.setdefault(row["item"], len(ids)))
    whole = [history for history in by_user.values() if len(history) > 2 * held]
    train = [history[:-held] for history in whole]
    earlier = [history[:-held] for history in train]
    figures = {}
    for name, fit, settings in [("EASE", ease, (100, 400)), ("co-occurrence", co_occurrence, (5, 15))]:
        tuned = {setting: fit(earlier, len(ids), setting) for setting in settings}
        setting, decay = max(itertools.product(settings, (0.6, 0.8, 0.9)),
                             key=lambda choice: hits(tuned[choice[0]], train, held, choice[1]))
        figures[name] = hits(fit(train, len(ids), setting), whole, held, decay)
    return figures


if __name__ == "__main__":
    task: Any = {"payments": payments, "vectors": vectors, "events": events}[sys.argv[1]]
    print(json.dumps(task(*sys.argv[2:])))
