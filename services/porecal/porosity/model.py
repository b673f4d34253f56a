"""The gauge section and the statistics of its pores."""

import math
from dataclasses import dataclass, fields
from numbers import Real

from porecal.errors import InputError
from porecal.porosity.mesh import Shape

AUTO, THRESHOLD, FRACTION = COARSENINGS = ("auto", "threshold", "fraction")

PAPER_ELEMENTS: Shape = (106, 26, 26)

MIN_SIZE_MM, MAX_SIZE_MM = 0.001, 10_000.0

# About four times the paper's specimen, bare and padded. Memory and time grow with both.
MAX_VOXELS = 40_000_000
MAX_PADDED_VOXELS = 64_000_000
NEGLIGIBLE_CORRELATION = 1e-3


@dataclass(frozen=True)
class PoreModel:
    """A gauge section with a porous core, and a crust on its free faces.

    The section is round if it has a ``diameter_mm``, which takes the place of width and thickness.
    In both regions the normalised void indicator has the correlation
    ``exp(-(r / correlation_length_um) ** correlation_power)``. ``porosity`` is the core's.
    ``voxel_um`` and ``energy``, the share of variance that the Karhunen–Loève expansion keeps,
    serve only ``threshold`` coarsening. The defaults are the paper's 17-4PH specimen.
    """

    width_mm: float = 1.0125
    thickness_mm: float = 1.0125
    length_mm: float = 4.005
    voxel_um: float = 7.5
    porosity: float = 0.008
    crust_porosity: float = 0.08
    crust_um: float = 75.0
    correlation_length_um: float = 52.6
    correlation_power: float = 1.122
    energy: float = 0.999
    diameter_mm: float | None = None
    coarsening: str = AUTO

    def __post_init__(self) -> None:
        self._check_ranges()
        self._check_section()
        if self.coarsening == THRESHOLD and (fault := voxel_fault(self)):
            raise InputError(fault)

    @property
    def size_mm(self) -> tuple[float, float, float]:
        """Along the load, the width and the thickness. A round bar's is that of its box."""
        if self.diameter_mm is None:
            return self.length_mm, self.width_mm, self.thickness_mm
        return self.length_mm, self.diameter_mm, self.diameter_mm

    @property
    def core_scales(self) -> tuple[float, float]:
        """The core's width and thickness, over the section's."""
        width, thickness = (1 - self.crust_um / (500 * size) for size in self.size_mm[1:])
        return width, thickness

    @property
    def mean_porosity(self) -> float:
        """Expected void fraction of the whole gauge section, core and crust together."""
        return self._mixed_porosity(math.prod(self.core_scales))

    @property
    def voxel_porosity(self) -> float:
        """`mean_porosity` once the section and its crust are rounded to whole voxels."""
        return self._mixed_porosity(math.prod(self.core_shape) / math.prod(self.voxel_shape))

    @property
    def voxel_shape(self) -> Shape:
        """Voxels along the load, the width and the thickness."""
        along, width, thickness = (round(1000 * size / self.voxel_um) for size in self.size_mm)
        return along, width, thickness

    @property
    def crust_voxels(self) -> int:
        """Depth of the crust below each free face."""
        return round(self.crust_um / self.voxel_um)

    @property
    def core_shape(self) -> Shape:
        """Voxels of the core's box, which runs the whole length."""
        along, width, thickness = self.voxel_shape
        return along, width - 2 * self.crust_voxels, thickness - 2 * self.crust_voxels

    @property
    def reach_voxels(self) -> float:
        """Distance beyond which the correlation is negligible."""
        lengths: float = (-math.log(NEGLIGIBLE_CORRELATION)) ** (1 / self.correlation_power)
        return lengths * self.correlation_length_um / self.voxel_um

    def _mixed_porosity(self, core_share: float) -> float:
        return core_share * self.porosity + (1 - core_share) * self.crust_porosity

    def _require(self, key: str, holds: bool, wanted: str) -> None:
        if not holds:
            default = getattr(PoreModel, key)
            otherwise = "for a rectangle" if default is None else f"to use the default, {default}"
            raise InputError(
                f"{key} is {getattr(self, key)!r}, but must be {wanted}. "
                f"Correct it, or leave it out {otherwise}."
            )

    def _check_ranges(self) -> None:
        self._require("coarsening", self.coarsening in COARSENINGS, "auto, threshold or fraction")
        unset = ["diameter_mm"] if self.diameter_mm is None else []
        for key in (field.name for field in fields(self)):
            if key in ("coarsening", *unset):
                continue
            value = getattr(self, key)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            self._require(key, is_number and math.isfinite(value), "a finite number")
            if key.endswith("_mm"):
                wanted = f"from {MIN_SIZE_MM:g} to {MAX_SIZE_MM:g} mm"
                self._require(key, MIN_SIZE_MM <= value <= MAX_SIZE_MM, wanted)
        for key in ("voxel_um", "correlation_length_um"):
            self._require(key, getattr(self, key) > 0, "above zero")
        for key in ("porosity", "crust_porosity"):
            wanted = "a fraction (not a percentage) of at least 0 and below 0.5"
            self._require(key, 0 <= getattr(self, key) < 0.5, wanted)
        self._require("crust_um", self.crust_um >= 0, "zero or more")
        self._require("correlation_power", 0.1 <= self.correlation_power <= 2, "from 0.1 to 2")
        self._require("energy", 0 < self.energy <= 1, "a fraction above 0 and at most 1")

    def _check_section(self) -> None:
        for key in ("width_mm", "thickness_mm"):
            if self.diameter_mm is not None and getattr(self, key) != getattr(PoreModel, key):
                raise InputError(
                    f"diameter_mm makes the section round, so it has no {key}. Leave one out."
                )
        if min(self.core_scales) <= 0:
            raise InputError(_no_core(self))


def padded_size(voxels: float, reach: float) -> float:
    """The least period at which opposite faces are uncorrelated and the covariance fits whole."""
    return max(voxels, reach) + reach


def voxel_fault(model: PoreModel) -> str | None:
    """Why the model's pores cannot be made as voxels, if they cannot."""
    sizes = [1000 * size / model.voxel_um for size in model.size_mm]
    gauge = "A gauge section of {:g} × {:g} × {:g} mm".format(*model.size_mm)
    if min(sizes) < 1.5:
        return f"{gauge} needs at least two voxels of voxel_um = {model.voxel_um:g} on each axis."
    if (voxels := math.prod(sizes)) > MAX_VOXELS:
        enough_um = 1010 * (math.prod(model.size_mm) / MAX_VOXELS) ** (1 / 3)
        return (
            f"{gauge} holds {voxels:.3g} voxels of voxel_um = {model.voxel_um:g}, and the limit "
            f"is {MAX_VOXELS:,}. Raise voxel_um to {enough_um:.3g} or more, or reduce the section."
        )
    if math.prod(padded_size(size, model.reach_voxels) for size in sizes) > MAX_PADDED_VOXELS:
        return (
            f"With correlation_length_um = {model.correlation_length_um:g} and "
            f"correlation_power = {model.correlation_power:g}, pores are correlated over "
            f"{model.reach_voxels:.3g} voxels, and the grid padded by that much exceeds the "
            f"limit of {MAX_PADDED_VOXELS:,} voxels. Check both, or raise voxel_um."
        )
    if min(model.core_shape) <= 0:
        return _no_core(model)
    if model.crust_um > 0 and model.crust_voxels == 0:
        return (
            f"crust_um is {model.crust_um:g}, which rounds to no voxel of voxel_um = "
            f"{model.voxel_um:g}. Reduce voxel_um, or set crust_um to 0 for no crust."
        )
    return None


def _no_core(model: PoreModel) -> str:
    return (
        f"crust_um is {model.crust_um:g}, which leaves no core in a section "
        f"{min(model.size_mm[1:]):g} mm thick. Reduce it, or set it to 0."
    )
