"""A measure of this machine's speed, in which costs carry over to other machines."""

import time

import numpy as np

from porecal.system import LEAST_CPU_SECONDS


def unit_seconds(size: int = 1000, repeats: int = 10) -> float:
    """The CPU time of 10¹² single-precision operations in numpy's matmul, at its best."""
    matrix, tries = np.ones((size, size), np.float32), []
    for _ in range(repeats):
        started, products = time.process_time(), 0
        while (spent := time.process_time() - started) < LEAST_CPU_SECONDS or not products:
            matrix @ matrix
            products += 1
        tries.append(spent / products)
    return min(tries) * 1e12 / (2 * size**3)
