"""The parts of a calibration, for whoever hands them out. It loads no numerical code."""

import itertools
from collections.abc import Sequence

Embedding = tuple[str, ...]

OUT_OF_THE_RUNNING = 12.0
"""An embedding this far below the best in rough log evidence needs no precise value."""
_FEWEST_REALIZATIONS = 3


def embeddings_of(names: Sequence[str], most: int) -> list[list[Embedding]]:
    """By their size. The search for each starts from the optima of the size before."""
    return [list(itertools.combinations(names, size)) for size in range(most + 1)]


def parts_of(embed: Embedding) -> list[Embedding]:
    """With each of its parameters left out in turn."""
    return [embed[:place] + embed[place + 1 :] for place in range(len(embed))]


def fewer_realizations(realizations: int) -> list[int]:
    """A quarter, half and three quarters of them, as far as those have a scatter."""
    counts = sorted({realizations * quarters // 4 for quarters in (1, 2, 3)})
    return [count for count in counts if count >= _FEWEST_REALIZATIONS]
