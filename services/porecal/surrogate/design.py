"""Where the first wave of simulations runs."""

import numpy as np
from scipy.stats import qmc

from porecal.arrays import Floats
from porecal.surrogate.box import ParameterBox


def space_filling(box: ParameterBox, count: int, seed: int) -> Floats:
    """A Latin hypercube of low discrepancy, of shape (count, parameters)."""
    cube = qmc.LatinHypercube(
        len(box.names), optimization="random-cd", rng=np.random.default_rng(seed)
    )
    points: Floats = box.low + box.width * cube.random(count)
    return points
