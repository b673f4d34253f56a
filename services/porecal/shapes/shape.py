"""What the mesher needs of a shape, whatever file it came from."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Floats, Ints

Shares = NDArray[np.float32]
AXES = "xyz"


@dataclass(frozen=True, eq=False)
class Grid:
    origin_mm: Floats
    element_mm: float
    counts: tuple[int, ...]

    def steps(self, points_mm: Floats) -> Floats:
        """Coordinates in elements, from the first node."""
        return (points_mm - self.origin_mm) / self.element_mm


@dataclass(frozen=True, eq=False)
class Chords:
    """The stretches of metal along parallel rays, in the order of the rays and then of depth."""

    axis: int
    ray_area_mm2: float
    """The share of the cross-section that each ray stands for."""
    rays: Ints
    """(chords,)"""
    ends_mm: Floats
    """(chords, 2, 3): where each enters the metal, and where it leaves."""
    normals: Floats
    """(chords, 2, 3): outwards, at those ends."""

    @property
    def volume_mm3(self) -> float:
        return float(np.diff(self.ends_mm[:, :, self.axis]).sum()) * self.ray_area_mm2


@dataclass(frozen=True, eq=False, kw_only=True)
class Shape(ABC):
    name: str
    low_mm: Floats
    high_mm: Floats
    """The corners of the box around it."""
    chords: tuple[Chords, ...]
    """Along x, y and z: a survey that tells its walls and flat faces, whatever the grid."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def size_mm(self) -> Floats:
        return self.high_mm - self.low_mm

    @property
    def volume_mm3(self) -> float:
        """To about 1 %."""
        return float(np.median([chords.volume_mm3 for chords in self.chords]))

    @abstractmethod
    def shares(self, grid: Grid) -> tuple[Shares, Shares | None]:
        """The share of each element inside the outline, and the pores' share of that, if known."""

    @abstractmethod
    def chords_through(self, grid: Grid) -> tuple[Chords, ...]:
        """Through the middles of the elements, as far as they are exact enough to find slits."""


def point_text(point_mm: Floats) -> str:
    return "(" + ", ".join(_number(value) for value in point_mm) + ")"


def size_text(size_mm: Floats) -> str:
    return " × ".join(f"{value:.4g}" for value in size_mm)


def box_text(low_mm: Floats, high_mm: Floats) -> str:
    """As a region is typed."""
    return ",".join(f"{_number(a)}:{_number(b)}" for a, b in zip(low_mm, high_mm, strict=True))


def _number(value: float) -> str:
    return f"{round(value, 3) + 0.0:.7g}"
