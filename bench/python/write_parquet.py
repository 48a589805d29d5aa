"""Writes JSON Lines as Parquet beside it, once for each codec. Usage: write_parquet.py ROWS.jsonl CODEC..."""
import sys
from pathlib import Path

import pyarrow.json
import pyarrow.parquet

source = Path(sys.argv[1])
table = pyarrow.json.read_json(source)
for codec in sys.argv[2:]:
    pyarrow.parquet.write_table(table, source.with_name(f"{codec}.parquet"), compression=codec, row_group_size=100_000)
