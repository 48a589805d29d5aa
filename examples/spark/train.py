"""Trains a classifier on Spark.

Each round, every partition trains on from the shared model, and the changes are merged.
"""
from __future__ import annotations

import itertools
import json
import math
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pyspark import StorageLevel
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from job import Failure, Job, parser_for, positive, run, tell

ROWS_PER_PARTITION = 1_000_000
# The driver holds about this many rows. It validates on some, and learns those at the end among the others.
SAMPLE_ROWS = 20_000
NETWORK_FLAGS = {
    "effort": str, "hidden": int, "active": int, "sampler": str, "dropout": float, "recall": float, "seed": int,
}


class Shuffler:
    """Runs a step on every partition, and merges what they make, key by key, on the executors."""

    def __init__(self, job: Job, partitions: int) -> None:
        self.job, self.partitions = job, partitions
        self.shuffled_bytes = self.collected_bytes = 0

    def merged(self, rows: DataFrame, step: Sequence[object]) -> Iterator[str]:
        parcels = self.job.pipe(rows, step, "key string, part long, content string")
        reducers = min(self.partitions, self.job.spark.sparkContext.defaultParallelism)
        # A fixed order of addition gives the same model, whichever tasks were run again.
        grouped = parcels.repartition(reducers, "key").sortWithinPartitions("key", "part")
        merged = self.job.pipe(grouped, ["merge"], "key string, received long, content string")
        for key, received, content in merged.toLocalIterator(prefetchPartitions=True):
            self.shuffled_bytes += received
            self.collected_bytes += len(content)
            yield f"{key}\t0\t{content}"


def train_rounds(job: Job, shuffler: Shuffler, rows: DataFrame, out: Path) -> list[Any]:
    """Returns what each round did. The step end-round says when to stop."""
    history: list[Any] = []
    for number in itertools.count(1):
        started = time.monotonic()
        changes = shuffler.merged(rows, ["train", "--round", number, "--threads", job.task_threads])
        ended = json.loads(job.run_here(["end-round", "--round", number, "--out", out], changes))
        stopped = ended.pop("stopped")
        history.append({**ended, "seconds": time.monotonic() - started})
        score = f", held-out nDCG@5 {ended['validation']['ndcgAt5']:.4f}" if "validation" in ended else ""
        tell(f"round {number}: loss {ended['loss']:.3f}{score}")
        if stopped:
            break
        job.ship(f"round-{number}")
    return history


def train(job: Job, flags: Any, read_flags: list[str]) -> None:
    started, out = time.monotonic(), flags.out.absolute()
    given = {name: getattr(flags, name) for name in [*NETWORK_FLAGS, "dense", "links"]} | {"epochs": flags.rounds}
    options = json.dumps({name: value for name, value in given.items() if value is not None})
    job.run_here(["check", "--options", options, "--out", out, "--file", Path(flags.file).absolute()])
    lines, count = job.read(flags.file)
    if count == 0:
        raise Failure(f"{flags.file}: no rows: it is empty")
    job.run_here(["rows", *read_flags])

    # Spread by hash, so that a file sorted by label gives every partition a fair sample.
    cores = job.spark.sparkContext.defaultParallelism
    partitions = flags.partitions or max(cores, math.ceil(count / ROWS_PER_PARTITION))
    rows = job.pipe(lines, ["rows", *read_flags], "number long, json string")
    rows = rows.repartition(partitions, "number").sortWithinPartitions("number").persist(StorageLevel.DISK_ONLY)
    is_sampled = F.pmod(F.xxhash64("number", F.lit(flags.seed or 0)), F.lit(count)) < SAMPLE_ROWS
    sample = "".join(f"{number}\t{row}\n" for number, row in sorted(rows.where(is_sampled).collect()))
    (job.folder / "sample").write_text(sample, encoding="utf-8")

    shuffler = Shuffler(job, partitions)
    plan = json.loads(job.run_here(["plan", "--options", options], shuffler.merged(rows, ["survey"])))
    job.ship("plan")
    job.ship("held-out")
    tell(f"agreed {plan['features']:,} features and {plan['labels']:,} labels over {plan['rows']:,} rows")
    history = train_rounds(job, shuffler, rows, out)
    links = shuffler.merged(rows.where(~is_sampled), ["links"]) if plan.pop("mayLink") else []
    finished = json.loads(job.run_here(["finish", "--round", len(history), "--out", out], links))

    moved = {"shuffled": shuffler.shuffled_bytes, "collected": shuffler.collected_bytes,
             "toEachExecutor": job.shipped_bytes}
    print(json.dumps({**plan, **finished, "partitions": partitions, "rounds": len(history),
                      "bytes": moved, "seconds": time.monotonic() - started, "history": history}))


if __name__ == "__main__":
    parser = parser_for(__doc__, "It also takes the reading flags of `lshnet train`, such as --text and --labels.")
    parser.add_argument("file", help="labelled rows, one a line: a file, a folder or a glob")
    parser.add_argument("--out", type=Path, required=True, help="where to write the model, on the driver's disk")
    parser.add_argument("--partitions", type=positive, help="default: one a core, and at most a million rows each")
    parser.add_argument("--rounds", type=positive, help="passes over the rows (default: as --effort chooses)")
    for flag, kind in NETWORK_FLAGS.items():
        parser.add_argument(f"--{flag}", type=kind, help="as in `lshnet train`")
    parser.add_argument("--dense", action="store_const", const=True, help="as in `lshnet train`")
    parser.add_argument("--no-links", dest="links", action="store_const", const=False, help="as in `lshnet train`")
    known, others = parser.parse_known_args()
    run("train", known.lshnet, lambda job: train(job, known, others))
