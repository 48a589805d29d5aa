"""Times the three matrix products of a dense layer's training step. Usage: dense_products.py HIDDEN LABELS"""
import json
import sys
from time import perf_counter

import numpy as np
from threadpoolctl import threadpool_info

hidden, labels = map(int, sys.argv[1:])
random = np.random.default_rng(1)
weights = random.random((labels, hidden), np.float32)
weight_gradients = np.ones_like(weights)


def seconds_a_row(batch: int) -> float:
    """The best of two steps, into arrays whose pages are already mapped."""
    inputs = random.random((batch, hidden), np.float32)
    logits, input_gradients = np.ones((batch, labels), np.float32), np.ones_like(inputs)

    def step() -> float:
        start = perf_counter()
        np.matmul(inputs, weights.T, out=logits)
        np.matmul(logits, weights, out=input_gradients)
        np.matmul(logits.T, inputs, out=weight_gradients)
        return perf_counter() - start

    return min(step(), step()) / batch


seconds, batch = min((seconds_a_row(batch), batch) for batch in (256, 512))
blas = next(pool for pool in threadpool_info() if pool["user_api"] == "blas")
described = f"{blas['internal_api']} {blas['version']}, {blas.get('architecture')} kernels"
print(json.dumps({"secondsARow": seconds, "batch": batch, "blas": described}))
