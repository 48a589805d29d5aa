"""Predicts on Spark. It writes JSON lines: {"id": 7, "labels": [{"label": "bread", "score": 0.9}, ...]}."""
from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from job import Failure, Job, parser_for, positive, run

# Each partition loads the model and warms up Node, so it pays to split a file less finely than Spark does.
SPLIT_SETTING, SPLIT_BYTES = "spark.sql.files.maxPartitionBytes", "512m"


def predict(job: Job, flags: Any, step_flags: list[str]) -> None:
    if not flags.model.is_file():
        raise Failure(f"cannot read {flags.model}: there is no such file on the driver")
    shutil.copyfile(flags.model, job.folder / "model")
    job.spark.conf.set(SPLIT_SETTING, job.spark.sparkContext.getConf().get(SPLIT_SETTING, SPLIT_BYTES))
    lines, _ = job.read(flags.file)
    job.run_here(["predict", flags.model.resolve(), *step_flags])
    job.ship("model")
    if flags.partitions:
        lines = lines.repartitionByRange(flags.partitions, "number").sortWithinPartitions("number")
    answers = job.pipe(lines, ["predict", "model", "--threads", job.task_threads, *step_flags], "answer string")
    answers.write.text(flags.out)


if __name__ == "__main__":
    parser = parser_for(__doc__, "It also takes --top, --threshold, --exact and the reading flags of `lshnet predict`.")
    parser.add_argument("model", type=Path, help="on the driver's disk")
    parser.add_argument("file", help="rows, one a line: a file, a folder or a glob")
    parser.add_argument("--out", required=True, help="a folder that does not exist yet")
    parser.add_argument("--id", help="the JSON field or the column that holds a row's id (default: its line number)")
    parser.add_argument("--partitions", type=positive,
                        help="default: as Spark splits the input, which needs no shuffle")
    known, others = parser.parse_known_args()
    id_flags = ["--id", known.id] if known.id is not None else []
    run("predict", known.lshnet, lambda job: predict(job, known, others + id_flags))
