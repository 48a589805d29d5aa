"""Times datasketch and rensa: MinHash of each line's word 3-shingles, 128 hashes, then 16 bands of 8 into an index.

Usage: minhash_peers.py LINES COUNT
"""

import gc
import json
import sys
import time
from pathlib import Path
from typing import Any, Callable

from datasketch import MinHash, MinHashLSH
from rensa import RMinHash, RMinHashLSH


def best_seconds(sign: Callable[[], Any], index: Callable[[Any], None], runs: int) -> dict[str, float]:
    timings = []
    for _ in range(runs):
        start = time.perf_counter()
        signatures = sign()
        signed = time.perf_counter()
        index(signatures)
        timings.append({"signing": signed - start, "total": time.perf_counter() - start})
    return {part: min(timing[part] for timing in timings) for part in timings[0]}


def index_datasketch(sketches: list[MinHash]) -> None:
    with MinHashLSH(num_perm=128, params=(16, 8)).insertion_session() as session:
        for key, sketch in enumerate(sketches):
            session.insert(key, sketch, check_duplication=False)


def main(path: Path, count: int) -> None:
    documents = [line.split(" ") for line in path.read_text(encoding="utf-8").split("\n")[:count]]
    shingles = [list({" ".join(words[at : at + 3]) for at in range(len(words) - 2)}) for words in documents]
    encoded = [[shingle.encode() for shingle in document] for document in shingles]
    # The collector would otherwise walk the input again and again, on the peers' time.
    gc.disable()
    print(json.dumps({
        "datasketch": best_seconds(lambda: MinHash.bulk(encoded, num_perm=128), index_datasketch, 2),
        "rensa": best_seconds(
            lambda: RMinHash.digest_matrix_from_token_sets(shingles, 128, 1),
            lambda matrix: RMinHashLSH(0.8, 128, 16).insert_matrix(matrix),
            7,
        ),
    }))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
