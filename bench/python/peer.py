"""What the peers' scripts share. Each reads a Job as JSON from its argument, and prints its answers as JSON."""
import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

TOP = 5


@dataclass
class Job:
    train: str
    test: str
    folder: str
    threads: int
    settings: dict[str, Any]


def read_job() -> Job:
    return Job(**json.loads(sys.argv[1]))


def report(job: Job, seconds: float, rankings: Sequence[Sequence[int | str]], predict_seconds: float) -> None:
    """`seconds` covers reading, training and saving into the job's folder; `predict_seconds` all the test rows."""
    size = sum(path.stat().st_size for path in Path(job.folder).rglob("*") if path.is_file())
    answers = {"seconds": seconds, "rankings": rankings, "predictSeconds": predict_seconds, "modelBytes": size}
    print("\n" + json.dumps([answers]))
