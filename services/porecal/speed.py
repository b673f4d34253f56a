"""A measure of this machine's speed, in which costs carry over to other machines."""

import numpy as np

from porecal.system import fine_cpu_clock


def unit_seconds(size: int = 1000, repeats: int = 10) -> float:
    """The CPU time of 10¹² single-precision operations in numpy's matmul, at its best."""
    matrix, tries = np.ones((size, size), np.float32), []
    for _ in range(repeats):
        started = fine_cpu_clock()
        matrix @ matrix
        tries.append(fine_cpu_clock() - started)
    return min(tries) * 1e12 / (2 * size**3)
