"""Times faiss on one query at a time, for the 10 nearest unit vectors.

Usage: faiss_peers.py VECTORS DIMENSIONS SIZE FIRST_QUERY QUERIES
"""

import json
import sys
import time
from typing import Any

import faiss
import numpy as np


def main(path: str, dimensions: int, size: int, first_query: int, query_count: int) -> None:
    faiss.omp_set_num_threads(1)
    vectors = np.fromfile(path, np.float32).reshape(-1, dimensions)
    base, queries = vectors[:size], vectors[first_query : first_query + query_count]
    truth = faiss.knn(queries, base, 10, faiss.METRIC_INNER_PRODUCT)[1]
    rows: list[dict[str, Any]] = []

    def build(index: faiss.Index) -> float:
        start = time.perf_counter()
        index.train(base)
        index.add(base)
        return time.perf_counter() - start

    def measure(name: str, index: faiss.Index, build_seconds: float, count: int = query_count) -> None:
        start = time.perf_counter()
        found = [index.search(query[None], 10)[1][0] for query in queries[:count]]
        milliseconds = (time.perf_counter() - start) * 1000 / count
        recall = np.mean([len(set(ids) & set(true_ids)) / 10 for ids, true_ids in zip(found, truth)])
        rows.append({"name": name, "recall": float(recall), "milliseconds": milliseconds, "buildSeconds": build_seconds})

    flat = faiss.IndexFlatIP(dimensions)
    measure("faiss `IndexFlatIP`, exact", flat, build(flat), 200)

    lsh = faiss.IndexLSH(dimensions, 512, True, False)
    refined = faiss.IndexRefineFlat(lsh)
    build_seconds = build(refined)
    refined.k_factor = 20
    measure("faiss `IndexLSH`, 512 bits", lsh, build_seconds)
    measure("faiss `IndexLSH`, 512 bits, best 200 scored exactly", refined, build_seconds)

    hnsw = faiss.IndexHNSWFlat(dimensions, 16, faiss.METRIC_INNER_PRODUCT)
    build_seconds = build(hnsw)
    for ef_search in (32, 128):
        hnsw.hnsw.efSearch = ef_search
        measure(f"faiss HNSW, M = 16, efSearch = {ef_search}", hnsw, build_seconds)
    print(json.dumps(rows))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
