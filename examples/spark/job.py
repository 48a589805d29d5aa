"""What the three drivers share: shipping the CLI, numbering the input's lines, and piping them through a step.

Rows pass between the JVM and Node by Spark SQL's TRANSFORM, so no Python runs on an executor.
"""
from __future__ import annotations

import argparse
import json
import re
import shlex
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

ARCHIVE = "lshnet.zip"
# The format is told from the first lines, as on one machine.
HEAD_LINES = 200
BAD_INPUT, BAD_USAGE = 1, 2


class Failure(Exception):
    """Ends the job with a message, and no trace."""

    def __init__(self, message: str, status: int = BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, got {text}")
    return int(text)


def parser_for(description: str | None, epilog: str | None = None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, epilog=epilog, allow_abbrev=False)
    parser.add_argument("--lshnet", type=Path, default=Path(__file__).resolve().parents[2], metavar="FOLDER",
                        help="the built lshnet package (default: the one that this script is in)")
    return parser


def pack(package: Path, archive: Path) -> None:
    """Zips the built CLI with the packages that it imports."""
    manifest = json.loads((package / "package.json").read_text())
    with zipfile.ZipFile(archive, "w") as files:
        for path in [package / "package.json", *package.glob("dist/*.js")]:
            files.write(path, path.relative_to(package))
        for name in manifest["dependencies"]:
            places = (parent / "node_modules" / name for parent in [package, *package.parents])
            folder = next((place for place in places if place.is_dir()), None)
            if folder is None:
                raise Failure(f"{name} is not installed: run npm ci in {package}")
            for path in folder.rglob("*"):
                if path.suffix in (".js", ".mjs", ".cjs", ".json") and path.is_file():
                    files.write(path, Path("node_modules", name, path.relative_to(folder)))


class Job:
    def __init__(self, name: str, package: Path, folder: Path) -> None:
        self.name = name
        self.package = package.resolve()
        # The driver's steps run here. It holds the shipped files under the names that they have on executors.
        self.folder = folder
        self.shipped_bytes = 0
        if not (self.package / "dist/cli.js").is_file():
            raise Failure(f"{self.package} has no dist/cli.js: run npm run build there, "
                          "or name the package with --lshnet")

    @cached_property
    def spark(self) -> SparkSession:
        builder = SparkSession.builder.appName(f"lshnet {self.name}")
        spark = builder.config("spark.sql.variable.substitute", False).getOrCreate()
        spark.sparkContext.setLogLevel("ERROR")
        pack(self.package, self.folder / ARCHIVE)
        spark.sparkContext.addArchive(str(self.folder / ARCHIVE))
        return spark

    @property
    def task_threads(self) -> str:
        return self.spark.sparkContext.getConf().get("spark.task.cpus", "1")

    def ship(self, name: str) -> None:
        """Each executor fetches the file once."""
        self.spark.sparkContext.addFile(str(self.folder / name))
        self.shipped_bytes += (self.folder / name).stat().st_size

    def line_end_of(self, path: str) -> str:
        """As in the CLI, a lone CR ends a line only where most lines end so. Spark's default splits at every one."""
        head = self.spark.read.text(path, lineSep="\n").limit(HEAD_LINES)
        lone_returns = F.regexp_count("value", F.lit("\r[^\r]"))
        surplus, = head.agg(F.sum(lone_returns) - F.count("*")).first()
        return "\r" if (surplus or 0) > 0 else "\n"

    def read(self, path: str) -> tuple[DataFrame, int]:
        """The lines as (number, text), and their count. Numbers run from 1, through the files in order of name."""
        line_end = self.line_end_of(path)
        cleaned = F.translate(F.regexp_replace("value", "\r+\\z", ""), "\r\n", "  ").alias("text")
        lines = self.spark.read.text(path, lineSep=line_end).select(
            F.col("_metadata.file_path").alias("file"), F.col("_metadata.file_block_start").alias("start"),
            F.monotonically_increasing_id().alias("serial"), "value", cleaned)
        # Serials run without gaps within a block, so one pass finds what to add to them.
        unreadable = F.when(~F.is_valid_utf8("value") | F.contains("value", F.lit("\0")), F.col("serial"))
        blocks = lines.groupBy("file", "start").agg(F.min("serial"), F.count("*"), F.min(unreadable)).collect()
        files: dict[str, dict[str, Any]] = {}
        shifts, total = [], 0
        for file, start, serial, count, bad in sorted(blocks):
            place = files.setdefault(file, {"name": unquote(re.sub("^file:/*", "/", file)), "firstLine": total + 1})
            shifts.append({"file": file, "start": start, "shift": total + 1 - serial})
            if bad is not None:
                line = bad + total + 2 - serial - place["firstLine"]
                raise Failure(f"{place['name']}, line {line}: not UTF-8 text, which is all that Spark reads here")
            total += count
        table = F.from_json(F.lit(json.dumps(shifts)), "array<struct<file: string, start: long, shift: long>>")
        shift_rows = self.spark.range(1, numPartitions=1).select(F.inline(table))
        numbered = lines.join(F.broadcast(shift_rows), ["file", "start"])
        head = []
        if files:
            head = self.spark.read.text(unquote(min(files)), lineSep=line_end).select(cleaned).head(HEAD_LINES)
        described = {"files": list(files.values()) or [{"name": path, "firstLine": 1}],
                     "head": [text for (text,) in head]}
        (self.folder / "input.json").write_text(json.dumps(described))
        self.ship("input.json")
        return numbered.select((F.col("serial") + F.col("shift")).alias("number"), "text"), total

    def pipe(self, frame: DataFrame, step: Sequence[object], columns: str) -> DataFrame:
        """Runs `lshnet spark STEP` once for each partition."""
        command = shlex.join(["node", f"{ARCHIVE}/dist/cli.js", "spark", *map(str, step)])
        # Spelled as escapes, no character of a user's flag means anything to SQL.
        quoted = re.sub(r"['\\{}$]", lambda found: f"\\u{ord(found[0]):04x}", command)
        tabs = r"ROW FORMAT DELIMITED FIELDS TERMINATED BY '\t'"
        given = ", ".join(frame.columns)
        query = f"SELECT TRANSFORM({given}) {tabs} USING '{quoted}' AS ({columns}) {tabs} FROM {{frame}}"
        return self.spark.sql(query, frame=frame)

    def run_here(self, step: Sequence[object], lines: Iterable[str] = ()) -> str:
        """Runs a step on the driver. With no lines, it checks the step's flags and the input's first lines."""
        with tempfile.TemporaryFile("w+", encoding="utf-8", dir=self.folder) as given:
            given.writelines(f"{line}\n" for line in lines)
            given.seek(0)
            command = ["node", self.package / "dist/cli.js", "spark", *map(str, step)]
            done = subprocess.run(command, cwd=self.folder, stdin=given, capture_output=True, encoding="utf-8")
        if done.returncode != 0:
            message = done.stderr.strip().removeprefix("error: ") or f"the step {step[0]} was killed"
            raise Failure(message, BAD_USAGE if done.returncode == BAD_USAGE else BAD_INPUT)
        sys.stderr.write(done.stderr)
        return done.stdout


def explain(error: Exception) -> Failure | None:
    """Finds our own message in what Spark raised, or one of Spark's that needs no trace."""
    if isinstance(error, Failure):
        return error
    found = re.search(r"Subprocess exited with status \d+\. Error: (?:warning: .*\n)*(?:error: )?(\S.*)", str(error))
    bad_path = r"^\[PATH_(?:NOT_FOUND|ALREADY_EXISTS)\] (.*?)(?:\. Set mode|\. SQLSTATE|$)"
    found = found or re.search(bad_path, str(error), re.M)
    return Failure(found[1]) if found else None


def run(name: str, package: Path, work: Callable[[Job], None]) -> None:
    try:
        with tempfile.TemporaryDirectory(prefix="lshnet-") as folder:
            try:
                work(Job(name, package, Path(folder)))
            finally:
                if session := SparkSession.getActiveSession():
                    session.stop()
    except Exception as error:
        failure = explain(error)
        if failure is None:
            raise
        tell(f"error: {failure}")
        sys.exit(failure.status)
