"""The ranges of the calibrated parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError


@dataclass(frozen=True)
class ParameterBox:
    """`low` and `high` have shape (parameters,), in the order of `names`."""

    names: tuple[str, ...]
    low: Floats
    high: Floats

    @classmethod
    def from_ranges(cls, ranges: Mapping[str, tuple[float, float]]) -> "ParameterBox":
        if not ranges:
            raise InputError("no parameter has a range: give at least one as [low, high]")
        for name, limits in ranges.items():
            if np.shape(limits) != (2,) or np.asarray(limits).dtype.kind not in "iuf":
                raise InputError(f"{name} = {limits!r} is not a range: write it as [low, high]")
            low, high = limits
            if not -np.inf < low < high < np.inf:
                raise InputError(
                    f"{name} = [{low:g}, {high:g}] is not a range: write it as [low, high], "
                    "with the smaller number first"
                )
        lows, highs = np.array(list(ranges.values()), float).T
        return cls(tuple(ranges), lows, highs)

    @property
    def width(self) -> Floats:
        return self.high - self.low

    def normalised(self, points: Floats) -> Floats:
        """Points of shape (..., parameters), mapped from the box to [−1, 1]."""
        return 2 * (points - self.low) / self.width - 1
