"""The unit of the benchmarks, so that figures from different machines can be compared."""

import time

import numpy as np
from threadpoolctl import threadpool_limits


def best_time(work, repeats=5):
    """The least processor time, in seconds, that `work` takes."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def yardstick():
    """The best of five products of two 1000 x 1000 float64 matrices, on one thread, in seconds."""
    a, b = np.random.default_rng(0).random((2, 1000, 1000))
    with threadpool_limits(1):
        return best_time(lambda: a @ b)
