"""Finds near-duplicate lines on Spark. It writes what `lshnet similar` prints, in the same order."""
from __future__ import annotations

from typing import Any

from pyspark import StorageLevel
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from job import Job, parser_for, positive, run

# Copies of a text are paired in lists of about this many.
COPIES_PER_LIST = 1000


def group_of(member: str, groups: Column) -> Column:
    return F.pmod(F.xxhash64(member), groups)


def tiles_of(texts: DataFrame, keyed: DataFrame, group_rows: int) -> DataFrame:
    """The members of each bucket. A huge one is cut into groups, and each pair of groups is a tile for one task."""
    members = keyed.select("id", F.posexplode(F.split("bands", ",")).alias("band", "key"))
    buckets = members.groupBy("band", "key").count().where(F.col("count") > 1)
    crowded = members.join(buckets, ["band", "key"]).join(keyed, "id").join(texts, "id")
    groups = F.ceil(F.col("count") / group_rows)
    crowded = crowded.withColumn("own", group_of("id", groups))
    crowded = crowded.withColumn("other", F.explode(F.sequence(F.lit(0), groups - 1)))
    tile = F.concat_ws(":", "band", "key", F.least("own", "other"), F.greatest("own", "other"))
    return crowded.select(tile.alias("tile"), "own", "id", "bands", "text")


def with_copies(pairs: DataFrame, lines: DataFrame, texts: DataFrame, partitions: int) -> DataFrame:
    """Turns pairs of distinct texts into pairs of lines."""
    list_number = group_of("number", F.ceil(F.col("copies") / COPIES_PER_LIST)).alias("list")
    lists = lines.join(texts, "text").groupBy("id", list_number)
    lists = lists.agg(F.collect_list("number").alias("numbers"))
    both = pairs.join(lists.toDF("first", "firstList", "firsts"), "first")
    both = both.join(lists.toDF("second", "secondList", "seconds"), "second")
    both = both.repartition(partitions, "first", "firstList", "second", "secondList")
    both = both.withColumn("one", F.explode("firsts")).withColumn("other", F.explode("seconds"))
    both = both.where((F.col("first") != F.col("second")) | (F.col("one") < F.col("other")))
    return both.select(F.least("one", "other").alias("a"), F.greatest("one", "other").alias("b"), "similarity")


def similar(job: Job, flags: Any) -> None:
    matching = ["--threshold", flags.threshold, *(["--shingle", flags.shingle] if flags.shingle else [])]
    job.run_here(["keys", *matching])
    lines, _ = job.read(flags.file)
    partitions = flags.partitions or max(lines.rdd.getNumPartitions(), job.spark.sparkContext.defaultParallelism)

    # Identical lines are hashed and checked once, under the number of the first.
    texts = lines.groupBy("text").agg(F.min("number").alias("id"), F.count("*").alias("copies"))
    texts = texts.repartition(partitions, "id").persist(StorageLevel.DISK_ONLY)
    keyed = job.pipe(texts.select("id", "text"), ["keys", *matching], "id long, bands string")
    keyed = keyed.persist(StorageLevel.DISK_ONLY)
    tiles = tiles_of(texts, keyed, flags.group_rows).repartition(partitions, "tile").sortWithinPartitions("tile")
    pairs = job.pipe(tiles, ["pairs", *matching], "first long, second long, similarity string")
    repeated = texts.where(F.col("copies") > 1).join(keyed, "id").select("id", "id", F.lit("1"))

    found = with_copies(pairs.union(repeated), lines, texts, partitions).orderBy("a", "b")
    found.select(F.format_string('{"a":%d,"b":%d,"similarity":%s}', "a", "b", "similarity")).write.text(flags.out)


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("file", help="one document a line: a file, a folder or a glob")
    parser.add_argument("--out", required=True, help="a folder that does not exist yet")
    parser.add_argument("--threshold", required=True, help="the least similarity: above 0, at most 1")
    parser.add_argument("--shingle", help="word:N or char:N (default: word:3)")
    parser.add_argument("--partitions", type=positive,
                        help="default: as many as the input has, and at least one a core")
    parser.add_argument("--group-rows", type=positive, default=5000,
                        help="a larger bucket is shared among tasks (default: 5000)")
    known = parser.parse_args()
    run("similar", known.lshnet, lambda job: similar(job, known))
