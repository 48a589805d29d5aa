"""Times single queries to a loaded napkinXC PLT on one thread. Usage: plt_query.py MODEL_DIR TEST_FILE COUNT"""
import json
import sys
from time import perf_counter

from napkinxc.models import PLT
from peer import TOP
from vectors import read_vectors

folder, test_file, count = sys.argv[1], sys.argv[2], int(sys.argv[3])
features, _, _ = read_vectors(test_file)
sample = features[[index * features.shape[0] // count for index in range(count)]]
model = PLT(folder, threads=1)
model.load()


def milliseconds_for(rows: object) -> float:
    start = perf_counter()
    model.predict(rows, top_k=TOP)
    return 1000 * (perf_counter() - start)


milliseconds_for(sample[: count // 10])
each = [milliseconds_for(row) for row in list(sample)]
print(json.dumps({"each": each, "inBatch": milliseconds_for(sample) / count}))
