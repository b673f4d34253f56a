"""The gauge section and the statistics of its pores."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real

from porecal.errors import InputError

Shape = tuple[int, int, int]

PAPER_ELEMENTS: Shape = (106, 26, 26)

# About four times the paper's specimen, bare and padded. Memory and time grow with both.
MAX_VOXELS = 40_000_000
MAX_PADDED_VOXELS = 64_000_000
NEGLIGIBLE_CORRELATION = 1e-3
MAX_EDGE_RATIO = 1.1


@dataclass(frozen=True)
class PoreModel:
    """A rectangular gauge section with a porous core and a crust on its four free faces.

    In both regions the normalised void indicator has the correlation
    ``exp(-(r / correlation_length_um) ** correlation_power)``. ``porosity`` is the core's, and
    ``energy`` is the share of variance that the Karhunen–Loève expansion keeps. Sizes are rounded
    to whole voxels. The defaults are the paper's 17-4PH specimen.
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

    def __post_init__(self) -> None:
        self._check_ranges()
        self._check_grid()
        self._check_crust()

    @property
    def voxel_shape(self) -> Shape:
        """Voxels along the load, the width and the thickness."""
        along, width, thickness = (round(size) for size in self._size_in_voxels)
        return along, width, thickness

    @property
    def crust_voxels(self) -> int:
        """Depth of the crust below each free face."""
        return round(self.crust_um / self.voxel_um)

    @property
    def core_shape(self) -> Shape:
        """Voxels of the core, which runs the whole length."""
        along, width, thickness = self.voxel_shape
        return along, width - 2 * self.crust_voxels, thickness - 2 * self.crust_voxels

    @property
    def mean_porosity(self) -> float:
        """Expected void fraction of the whole gauge section, core and crust together."""
        core_share = math.prod(self.core_shape) / math.prod(self.voxel_shape)
        return core_share * self.porosity + (1 - core_share) * self.crust_porosity

    @property
    def reach_voxels(self) -> float:
        """Distance beyond which the correlation is negligible."""
        lengths: float = (-math.log(NEGLIGIBLE_CORRELATION)) ** (1 / self.correlation_power)
        return lengths * self.correlation_length_um / self.voxel_um

    @property
    def _size_in_voxels(self) -> list[float]:
        sizes_mm = (self.length_mm, self.width_mm, self.thickness_mm)
        return [1000 * size / self.voxel_um for size in sizes_mm]

    def _require(self, key: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise InputError(
                f"{key} is {getattr(self, key)!r}, but must be {wanted}. "
                f"Correct it, or leave it out to use the paper's {getattr(PoreModel, key)}."
            )

    def _check_ranges(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            self._require(field.name, is_number and math.isfinite(value), "a finite number")
        for key in ("width_mm", "thickness_mm", "length_mm", "voxel_um", "correlation_length_um"):
            self._require(key, getattr(self, key) > 0, "above zero")
        for key in ("porosity", "crust_porosity"):
            wanted = "a fraction (not a percentage) of at least 0 and below 0.5"
            self._require(key, 0 <= getattr(self, key) < 0.5, wanted)
        self._require("crust_um", self.crust_um >= 0, "zero or more")
        self._require("correlation_power", 0.1 <= self.correlation_power <= 2, "from 0.1 to 2")
        self._require("energy", 0 < self.energy <= 1, "a fraction above 0 and at most 1")

    def _check_grid(self) -> None:
        sizes = self._size_in_voxels
        for key, size in zip(("length_mm", "width_mm", "thickness_mm"), sizes, strict=True):
            wanted = f"at least two voxels of voxel_um = {self.voxel_um:g}"
            self._require(key, size >= 1.5, wanted)
        voxels = math.prod(sizes)
        if voxels > MAX_VOXELS:
            enough_um = 1.01 * self.voxel_um * (voxels / MAX_VOXELS) ** (1 / 3)
            raise InputError(
                f"A gauge section of {self.length_mm:g} × {self.width_mm:g} × "
                f"{self.thickness_mm:g} mm holds {voxels:.3g} voxels of voxel_um = "
                f"{self.voxel_um:g}, and the limit is {MAX_VOXELS:,}. Raise voxel_um to "
                f"{enough_um:.3g} or more, or reduce length_mm, width_mm and thickness_mm."
            )
        if math.prod(padded_size(size, self.reach_voxels) for size in sizes) > MAX_PADDED_VOXELS:
            raise InputError(
                f"With correlation_length_um = {self.correlation_length_um:g} and "
                f"correlation_power = {self.correlation_power:g}, pores are correlated over "
                f"{self.reach_voxels:.3g} voxels, and the grid padded by that much exceeds the "
                f"limit of {MAX_PADDED_VOXELS:,} voxels. Check both, or raise voxel_um."
            )

    def _check_crust(self) -> None:
        half_um = 500 * min(self.width_mm, self.thickness_mm)
        leaves_core = self.crust_um < half_um and min(self.core_shape) > 0
        if not leaves_core:
            raise InputError(
                f"crust_um is {self.crust_um:g}, which leaves no core in a section of "
                f"{self.width_mm:g} × {self.thickness_mm:g} mm. Reduce it, or set it to 0."
            )
        if self.crust_um > 0 and self.crust_voxels == 0:
            raise InputError(
                f"crust_um is {self.crust_um:g}, which rounds to no voxel of voxel_um = "
                f"{self.voxel_um:g}. Reduce voxel_um, or set crust_um to 0 for no crust."
            )


def padded_size(voxels: float, reach: float) -> float:
    """The least period at which opposite faces are uncorrelated and the covariance fits whole."""
    return max(voxels, reach) + reach


def check_element_shape(model: PoreModel, shape: Shape) -> None:
    """Raise InputError unless ``shape`` (along, width, thickness) cuts the gauge into cubes."""
    if len(shape) != 3 or not all(isinstance(count, Integral) for count in shape):
        raise InputError(
            f"The elements {list(shape)} must be three whole numbers: "
            "along the load, the width and the thickness."
        )
    fault = _element_fault(model, shape)
    if fault:
        raise InputError(
            f"The elements {[int(count) for count in shape]} (along, width, thickness) {fault}. "
            f"Use {list(_nearest_cubes(model, shape))}, for example."
        )


def _element_fault(model: PoreModel, shape: Shape) -> str | None:
    if min(shape) < 2:
        return "are fewer than 2 on an axis"
    pairs = list(zip(model.voxel_shape, shape, strict=True))
    if any(count > voxels for voxels, count in pairs):
        return f"are finer than the {list(model.voxel_shape)} voxels"
    edges_um = [model.voxel_um * voxels / count for voxels, count in pairs]
    if max(edges_um) > MAX_EDGE_RATIO * min(edges_um):
        edges = " × ".join(f"{edge:.0f}" for edge in edges_um)
        return f"measure {edges} µm, but must be within 10 % of cubes"
    return None


def _nearest_cubes(model: PoreModel, shape: Shape) -> Shape:
    """The valid shape with about as many elements. The voxels themselves are always one."""
    narrowest = min(model.voxel_shape)
    wanted = math.prod(max(int(count), 1) for count in shape)
    valid = []
    for across in range(2, narrowest + 1):
        along, width, thickness = (round(n * across / narrowest) for n in model.voxel_shape)
        if _element_fault(model, (along, width, thickness)) is None:
            valid.append((along, width, thickness))
    return min(valid, key=lambda cubes: abs(math.log(math.prod(cubes)) - math.log(wanted)))
