"""A part between its supports, how it is loaded, and what every engine gives for it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Bools, Floats, Ints
from porecal.errors import InputError
from porecal.simulation.tension import Outcome, TensionTest

MAX_METAL_ELEMENTS = 10_000_000
MAX_GRID_CELLS = 60_000_000
"""Of the box around a part, empty space included."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """A shape on a grid of cubes, whose axes are the shape's own x, y and z."""

    fill: NDArray[np.float32]
    """(nx, ny, nz): the share of each element that lies inside the shape. It scales the element's
    forces, and is no damage. So a stepped outline keeps its true area."""
    element_mm: float
    origin_mm: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Where the node (0, 0, 0) lies in the shape's own coordinates."""
    held: Bools
    """(nx + 1, ny + 1, nz + 1): the nodes that are fixed in all directions."""
    moved: Bools
    """Likewise, those that are prescribed along the direction, and free across it."""
    axis: int
    """Of the direction: 0, 1 or 2."""
    sign: int
    """Of the direction: 1 or -1."""

    def __post_init__(self) -> None:
        if self.fill.ndim != 3 or self.fill.size == 0:
            raise InputError(f"a part needs a three-dimensional grid, not {self.fill.shape}")
        check_part_size(self.fill.size, self.metal_elements)
        if not 0 <= self.fill.min() <= self.fill.max() <= 1 or not self.metal_elements:
            raise InputError("a part needs a share from 0 to 1 of each element, and some metal")
        nodes = tuple(count + 1 for count in self.fill.shape)
        for name, region in (("held", self.held), ("moved", self.moved)):
            if region.shape != nodes or region.dtype != np.bool_ or not region.any():
                raise InputError(f"the {name} region must mark some of a grid of {nodes} nodes")
        if (self.held & self.moved).any():
            raise InputError("the held and the moved region overlap: make one of them smaller")
        if self.axis not in (0, 1, 2) or self.sign not in (1, -1):
            raise InputError("a part's direction needs an axis of 0, 1 or 2, and a sign of 1 or -1")
        if not 0 < self.element_mm < math.inf:
            raise InputError(f"the elements are {self.element_mm:g} mm: give a size above zero")

    @cached_property
    def metal_elements(self) -> int:
        return int(np.count_nonzero(self.fill))

    @cached_property
    def span_mm(self) -> float:
        """The farthest that a moved node lies from the middle of the held ones."""
        middle = np.argwhere(self.held).mean(axis=0)
        distances = np.linalg.norm(np.argwhere(self.moved) - middle, axis=1)
        return float(distances.max()) * self.element_mm

    @cached_property
    def is_pushed(self) -> bool:
        """Whether the direction leads from the moved region towards the held one, within 45°."""
        towards = np.argwhere(self.held).mean(axis=0) - np.argwhere(self.moved).mean(axis=0)
        return bool(self.sign * towards[self.axis] > np.linalg.norm(towards) / math.sqrt(2))


def check_part_size(grid_cells: int, metal_elements: int) -> None:
    for count, limit, what in (
        (metal_elements, MAX_METAL_ELEMENTS, "metal elements"),
        (grid_cells, MAX_GRID_CELLS, "cells in the box around it"),
    ):
        if count > limit:
            raise InputError(
                f"the part has {count:,} {what}, and the limit is {limit:,}: use larger elements"
            )


@dataclass(frozen=True, kw_only=True)
class PartTest:
    strain_rate: float = 1e-3
    speed_mm_per_s: float | None = None
    """Of the moved region. By default, the steady speed that strains the yielding metal at
    `strain_rate`, since a calibration knows no other rate."""
    max_displacement_mm: float | None = None
    """By default half the part's span, or a fifth if it is pushed: metal that is squeezed takes
    ever more load, and nothing here makes its surfaces touch."""
    step_refinement: float = 1.0

    def __post_init__(self) -> None:
        TensionTest(strain_rate=self.strain_rate, step_refinement=self.step_refinement)
        for name in ("speed_mm_per_s", "max_displacement_mm"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} = {value:g} is out of range: give a value above zero")

    def travel_mm(self, part: Part) -> float:
        return self.max_displacement_mm or part.span_mm / (5 if part.is_pushed else 2)


@dataclass(frozen=True)
class StressState:
    """Of the metal that broke, or else of the most strained: means over its plastic strain."""

    triaxiality: float
    """Mean stress over von Mises stress: 1/3 in tension, 0 in shear, and −1/3 in compression."""
    lode: float
    """27 J3 / 2σ³: 1 in round tension, 0 in shear and plane strain, and −1 in compression."""
    plastic_strain: float


@dataclass(frozen=True, kw_only=True)
class PartRun:
    displacement_mm: Floats
    """(points,), from 0: of the moved region, as a magnitude."""
    load_n: Floats
    """(points,), from 0: along the direction."""
    outcome: Outcome
    """FRACTURED once a crack has halved the load. An UNBROKEN run may not have reached its peak."""
    failure_reason: str = ""
    timed_out: bool = False
    break_displacement_mm: float | None = None
    """Where the crack starts to run: the counterpart of a tensile test's failure strain."""
    broken: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The elements that were dead at the end, as flat indices into `Part.fill`."""
    stress_state: StressState | None = None
    """None if no metal has yielded."""
    inertia_share: float = 0.0
    """The largest share of the peak load that went into inertia, up to that peak."""
    is_quasi_static: bool = True
    speed_mm_per_s: float = 0.0
    core_seconds: float = 0.0

    @property
    def peak_load_n(self) -> float:
        return float(self.load_n.max())

    @property
    def has_peaked(self) -> bool:
        """If not, `peak_load_n` is only a lower bound."""
        return bool(self.load_n[-1] < 0.99 * self.peak_load_n)
