"""The edge of a voxel, from what a file states and what the user gave."""

import math
import unicodedata
from dataclasses import dataclass

from porecal.errors import InputError
from porecal.porosity.scans.options import MAX_VOXEL_UM, MIN_VOXEL_UM

_TOLERANCE = 0.02
# With no unit, a larger number is as likely to mean micrometres as millimetres.
_LARGEST_BARE_MM = 0.2
_SPELLINGS = {
    1e-3: "nm nanometer nanometre",
    1.0: "um μm \\u00b5m micron micrometer micrometre",
    1e3: "mm millimeter millimetre",
    1e4: "cm centimeter centimetre",
    1e6: "m meter metre",
}
_MICROMETRES = {name: scale for scale, names in _SPELLINGS.items() for name in names.split()}
_ASK = "give --voxel-um, the edge of a voxel in micrometres"


def micrometres_in(unit: str) -> float | None:
    name = unicodedata.normalize("NFKC", unit).strip().lower()
    return _MICROMETRES.get(name.removesuffix("s") if name[2:] else name)


@dataclass(frozen=True)
class StatedVoxel:
    sizes: tuple[float, ...] = ()
    """Of a pixel, and then of the step between slices, as far as the file gives them."""
    unit: str = "µm"
    """As the file spells it. Empty if it names none."""

    def __str__(self) -> str:
        unit = "µm" if micrometres_in(self.unit) == 1 else self.unit or "with no unit"
        return f"{' × '.join(f'{size:.5g}' for size in self.sizes)} {unit}"

    def settle(self, given_um: float | None) -> tuple[float, list[str]]:
        """The edge in µm, and warnings. What the user gave comes first."""
        # Writers that know no size put 1.
        is_filler = set(self.sizes) == {1} and not micrometres_in(self.unit)
        if not self.sizes or is_filler:
            if given_um is None:
                raise InputError(f"it states no voxel size: {_ASK}")
            return given_um, []
        return self._own() if given_um is None else (given_um, self._conflicts(given_um))

    def _conflicts(self, given_um: float) -> list[str]:
        scales = [micrometres_in(self.unit)] if self.unit else list(_SPELLINGS)
        for scale in filter(None, scales):
            if all(abs(scale * size / given_um - 1) <= _TOLERANCE for size in self.sizes):
                return []
        unknown = "" if any(scales) else ", a unit that porecal does not know"
        return [
            f"it states voxels of {self}{unknown}, but they are taken as cubes of {given_um:g} "
            "µm: check --voxel-um"
        ]

    def _own(self) -> tuple[float, list[str]]:
        states = f"it states voxels of {self}"
        if not all(0 < size < math.inf for size in self.sizes):
            raise InputError(f"{states}, which is no size: {_ASK}")
        if max(self.sizes) > (1 + _TOLERANCE) * min(self.sizes):
            raise InputError(
                f"{states}, which are not cubes: resample it to cubes, or if the header is wrong, "
                f"{_ASK}"
            )
        scale = micrometres_in(self.unit or "mm")
        if scale is None:
            raise InputError(f"{states}, a unit that porecal does not know: {_ASK}")
        if not self.unit and max(self.sizes) > _LARGEST_BARE_MM:
            raise InputError(f"{states}, which could be millimetres or micrometres: {_ASK}")
        # Rounded, so that single precision in one header does not set it apart from another.
        edge_um = float(f"{scale * math.prod(self.sizes) ** (1 / len(self.sizes)):.6g}")
        if not MIN_VOXEL_UM <= edge_um <= MAX_VOXEL_UM:
            raise InputError(f"{states}, and no CT scan has voxels of {edge_um:g} µm: {_ASK}")
        warnings = []
        if not self.unit:
            warnings.append(
                f"{states}. That is taken as millimetres, as is usual, so as {edge_um:g} µm: give "
                "--voxel-um to confirm or correct it"
            )
        if len(self.sizes) < 3:
            warnings.append(
                f"it states pixels of {self} but no step between slices, which is taken to be the "
                "same: give --voxel-um to confirm it"
            )
        return edge_um, warnings
