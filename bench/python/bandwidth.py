"""Prints the bytes a second that one thread reads and writes back, scaling in place an array far larger than the caches."""
from timeit import repeat

import numpy as np

values = np.ones(2**27, np.float32)
print(2 * values.nbytes / min(repeat(lambda: np.multiply(values, np.float32(1.01), out=values), number=1, repeat=5)))
