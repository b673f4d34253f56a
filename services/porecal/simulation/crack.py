"""The crack in a simulated specimen, which is its dead elements.

Rigid grips let a crack tear slowly through coarse elements, where a real machine's spring drives it
through at once. So the load alone cannot tell it from a steep neck.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from porecal.arrays import Floats, Ints
from porecal.simulation.outline import Outline

# Deaths come one by one up to about this share of the section, and then in a rush.
_RUNNING_SHARE = 0.1
_FEWEST_DEATHS = 2
# A crack wanders from layer to layer, over this share of the section's larger side.
_WANDER, _FEWEST_LAYERS = 0.5, 3


def critical_deaths(section_elements: Ints | float) -> Floats:
    return np.asarray(np.maximum(_RUNNING_SHARE * section_elements, _FEWEST_DEATHS))


class Crack:
    def __init__(self, outline: Outline) -> None:
        length, *across = outline.fill.shape
        self._layers = min(max(round(_WANDER * max(across)), _FEWEST_LAYERS), length)
        sections = self._slabs(np.count_nonzero(outline.fill, axis=(1, 2))).min(axis=1)
        self._critical = critical_deaths(sections)

    def runs(self, deaths: Ints) -> bool:
        """`deaths` has shape (layers,): how many elements have died in each."""
        return bool((self._slabs(deaths).sum(axis=1) >= self._critical).any())

    def _slabs(self, layers: Ints) -> Ints:
        return sliding_window_view(layers, self._layers)
