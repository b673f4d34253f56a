"""What lets a symmetric part buckle. A perfect one stays in equilibrium far beyond that load."""

import numpy as np
from numpy.typing import NDArray

IMPERFECTION = 1e-3
"""The most by which an element is stronger or weaker than it was drawn."""


def imperfect(fill: NDArray[np.float32]) -> NDArray[np.float32]:
    """With one long wave across the box, which none of its mirrors or turns keeps."""
    x, y, z = np.ix_(*((np.arange(size, dtype=np.float32) + 0.5) / size for size in fill.shape))
    return np.asarray(fill * (1 + IMPERFECTION * np.sin(4 * x + 3 * y + 5 * z + 1)), np.float32)
