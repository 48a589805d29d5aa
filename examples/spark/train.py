"""Trains a classifier on Spark. Each round, every partition trains on from the shared model, and the changes are merged."""
from __future__ import annotations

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

MOST_ROUNDS = 30
# The relative gain in held-out nDCG@5 that earns another round.
LEAST_GAIN = 0.01
ROUNDS_WITHOUT_VALIDATION = 10
ROWS_A_PARTITION = 1_000_000
MOST_HELD_OUT, MOST_HELD_OUT_SHARE = 2000, 0.15
NETWORK_FLAGS = {"hidden": int, "active": int, "sampler": str, "dropout": float, "recall": float, "seed": int}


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


def train_rounds(job: Job, shuffler: Shuffler, rows: DataFrame, out: Path, rounds: int | None) -> tuple[list[Any], int]:
    """Returns what each round did, and the round to keep."""
    history: list[Any] = []
    for number in range(1, (rounds or MOST_ROUNDS) + 1):
        started = time.monotonic()
        changes = shuffler.merged(rows, ["train", "--round", number, "--threads", job.task_threads])
        ended = json.loads(job.run_here(["end-round", "--round", number, "--out", out], changes))
        history.append({**ended, "seconds": time.monotonic() - started})
        scores = [each["validation"]["ndcgAt5"] for each in history if "validation" in each]
        tell(f"round {number}: loss {ended['loss']:.3f}" + (f", held-out nDCG@5 {scores[-1]:.4f}" if scores else ""))
        if rounds is None and len(scores) > 1 and scores[-1] <= scores[-2] * (1 + LEAST_GAIN):
            return history, number if scores[-1] > scores[-2] else number - 1
        if number == (rounds or (MOST_ROUNDS if scores else ROUNDS_WITHOUT_VALIDATION)):
            break
        job.ship(f"round-{number}")
    return history, len(history)


def train(job: Job, flags: Any, read_flags: list[str]) -> None:
    started, out = time.monotonic(), flags.out.absolute()
    given = {name: getattr(flags, name) for name in [*NETWORK_FLAGS, "dense", "links"]}
    options = json.dumps({name: value for name, value in given.items() if value is not None})
    job.run_here(["check", "--options", options, "--out", out, "--file", Path(flags.file).absolute()])
    lines, count = job.read(flags.file)
    if count == 0:
        raise Failure(f"{flags.file}: no rows: it is empty")
    job.run_here(["rows", *read_flags])

    # Spread by hash, so that a file sorted by label gives every partition a fair sample.
    partitions = flags.partitions or max(job.spark.sparkContext.defaultParallelism, math.ceil(count / ROWS_A_PARTITION))
    rows = job.pipe(lines, ["rows", *read_flags], "number long, json string")
    rows = rows.repartition(partitions, "number").sortWithinPartitions("number").persist(StorageLevel.DISK_ONLY)
    held = 0 if count < 300 else min(MOST_HELD_OUT, int(count * MOST_HELD_OUT_SHARE))
    is_held = F.pmod(F.xxhash64("number", F.lit(flags.seed or 0)), F.lit(count)) < held
    held_out = "".join(f"{number}\t{row}\n" for number, row in sorted(rows.where(is_held).collect()))
    (job.folder / "held-out").write_text(held_out, encoding="utf-8")

    shuffler = Shuffler(job, partitions)
    plan = json.loads(job.run_here(["plan", "--options", options], shuffler.merged(rows, ["survey"])))
    job.ship("plan")
    tell(f"agreed {plan['features']:,} features and {plan['labels']:,} labels over {plan['rows']:,} rows")
    training = rows.where(~is_held)
    history, kept = train_rounds(job, shuffler, training, out, flags.rounds)
    links = shuffler.merged(training, ["links"]) if plan.pop("mayLink") else []
    finished = json.loads(job.run_here(["finish", "--round", kept, "--out", out], links))

    moved = {"shuffled": shuffler.shuffled_bytes, "collected": shuffler.collected_bytes, "toEachExecutor": job.shipped_bytes}
    print(json.dumps({**plan, **finished, "partitions": partitions, "rounds": len(history), "keptRound": kept,
                      "bytes": moved, "seconds": time.monotonic() - started, "history": history}))


if __name__ == "__main__":
    parser = parser_for(__doc__, "It also takes the flags of `lshnet train` for reading a file, such as --text and --labels.")
    parser.add_argument("file", help="labelled rows, one a line: a file, a folder or a glob")
    parser.add_argument("--out", type=Path, required=True, help="where to write the model, on the driver's disk")
    parser.add_argument("--partitions", type=positive, help="default: one a core, and at most a million rows each")
    parser.add_argument("--rounds", type=positive, help="passes over the rows (default: until held-out rows stop gaining)")
    for flag, kind in NETWORK_FLAGS.items():
        parser.add_argument(f"--{flag}", type=kind, help="as in `lshnet train`")
    parser.add_argument("--dense", action="store_const", const=True, help="as in `lshnet train`")
    parser.add_argument("--no-links", dest="links", action="store_const", const=False, help="as in `lshnet train`")
    known, others = parser.parse_known_args()
    run("train", known.lshnet, lambda job: train(job, known, others))
