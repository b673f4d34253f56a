"""What a user says about scans. Whatever is left out is worked out for each scan, and reported."""

import math
from dataclasses import dataclass
from typing import Literal

from porecal.errors import InputError

Metal = float | Literal["bright", "dark"] | None
Air = float | Literal["none"] | None

# Depths are kept in a byte, whose last value stands for all that lies deeper.
DEPTH_LAYERS = 256
_DEFAULT_MOUTH_VOXELS, _MAX_MOUTH_VOXELS = 100, 500
MIN_VOXEL_UM, MAX_VOXEL_UM = 0.05, 5000


@dataclass(frozen=True)
class ScanOptions:
    voxel_um: float | None = None
    """The edge of a voxel, which must be a cube. None takes it from each scan's header."""
    threshold: float | None = None
    """The grey value between void and metal."""
    metal: Metal = None
    """The metal's label, or its side of the threshold."""
    air: Air = None
    """The air's label, or "none" if every void is a pore."""
    crust_um: float | None = None
    """The depth of the crust; 0 for none."""
    mouth_um: float | None = None
    """A hollow in the surface with a narrower mouth is an open pore, and a wider one is air."""

    def __post_init__(self) -> None:
        if self.voxel_um is not None and not MIN_VOXEL_UM <= self.voxel_um <= MAX_VOXEL_UM:
            raise InputError(
                f"--voxel-um is {self.voxel_um:g}: give the edge of a voxel in micrometres, "
                f"from {MIN_VOXEL_UM} to {MAX_VOXEL_UM}"
            )
        for option, value, words in (
            ("--threshold", self.threshold, ()),
            ("--metal", self.metal, ("bright", "dark")),
            ("--air", self.air, ("none",)),
        ):
            if value is None or value in words:
                continue
            if isinstance(value, str) or not math.isfinite(value):
                wanted = " or ".join([*words, "a value in the scan"])
                raise InputError(f"{option} is {value!r}: give {wanted}")
        for option, size, most in (
            ("--crust-um", self.crust_um, DEPTH_LAYERS - 1),
            ("--mouth-um", self.mouth_um, _MAX_MOUTH_VOXELS),
        ):
            most_um = most * (self.voxel_um or MAX_VOXEL_UM)
            if size is not None and not 0 <= size <= most_um:
                raise InputError(f"{option} is {size:g}: give 0 to {most_um:g}")
        if self.threshold is not None and self.names_a_label:
            raise InputError(
                "--threshold is for grey scans, and a value for --metal or --air is for labelled "
                "ones: leave one out"
            )

    @property
    def names_a_label(self) -> bool:
        return not all(value is None or isinstance(value, str) for value in (self.metal, self.air))

    @property
    def edge_um(self) -> float:
        """`voxel_um`, which is settled before a scan is measured."""
        assert self.voxel_um is not None
        return self.voxel_um

    @property
    def crust_voxels(self) -> int | None:
        return None if self.crust_um is None else round(self.crust_um / self.edge_um)

    @property
    def mouth_voxels(self) -> float:
        return _DEFAULT_MOUTH_VOXELS if self.mouth_um is None else self.mouth_um / self.edge_um
