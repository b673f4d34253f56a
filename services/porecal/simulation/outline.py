"""A specimen as it was made, whatever pores it has: its shape, reference area and gauge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.porosity.mesh import Mesh, in_section


@dataclass(frozen=True, eq=False)
class Outline:
    """In element lengths, on the grid of a mesh of pores. The first axis runs along the load."""

    fill: NDArray[np.float32]
    """The share of each element that lies inside the shape. It scales the element's forces, and
    unlike a void fraction it is no damage."""
    reference_area: float
    """Engineering stress is force over it."""
    gauge: tuple[int, int]
    """The two layers of nodes between which engineering strain is measured."""

    def __post_init__(self) -> None:
        if self.fill.ndim != 3 or not 0 <= self.fill.min() <= self.fill.max() <= 1:
            raise InputError("an outline needs a share from 0 to 1 of each element of a grid")
        if not (self.reference_area > 0 and 0 <= self.gauge[0] < self.gauge[1] <= len(self.fill)):
            raise InputError("an outline needs an area above zero, and a gauge within its length")

    @classmethod
    def of_mesh(cls, mesh: Mesh, taper: float = 0.0) -> "Outline":
        """A bar of the mesh's section, gauged from end to end.

        Its area falls smoothly by the share `taper` from the ends to the middle. Stress is taken
        on the least area, as in a laboratory.
        """
        section, length = in_section(mesh[:1]), len(mesh)
        fill = section.astype(np.float32)
        if taper:
            shares = 1 - taper * np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
            fill = fill * shares.astype(np.float32)[:, None, None]
        return cls(np.broadcast_to(fill, mesh.shape), int(section.sum()) * (1 - taper), (0, length))

    @property
    def reference_volume(self) -> float:
        return self.reference_area * len(self.fill)

    @cached_property
    def is_cut(self) -> bool:
        """Whether any element lies only partly inside."""
        return any(((layer > 0) & (layer < 1)).any() for layer in self.fill)

    @property
    def has_shoulders(self) -> bool:
        """Whether any of its length lies outside the gauge."""
        return self.gauge != (0, len(self.fill))

    def is_like(self, other: "Outline") -> bool:
        is_measured_alike = (self.reference_area, self.gauge) == (other.reference_area, other.gauge)
        return is_measured_alike and np.array_equal(self.fill, other.fill)

    def gauge_strain(self, overall: Floats, shoulder_stretch: Floats) -> Floats:
        """From the strain between the ends, and by how much the rest has grown longer."""
        if not self.has_shoulders:
            return overall
        return (overall * len(self.fill) - shoulder_stretch) / (self.gauge[1] - self.gauge[0])
