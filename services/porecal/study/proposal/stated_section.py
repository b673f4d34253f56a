"""The gauge section that the tensile files state, for `init` to set beside the study's."""

import math
import statistics
from collections.abc import Iterator, Sequence

from porecal.study.file.pore_tables import SpecimenTable
from porecal.tensile.specimen import Specimen

_KEYS = {
    "diameter": "diameter_mm",
    "width": "width_mm",
    "thickness": "thickness_mm",
    "gauge": "length_mm",
}
# Printed specimens of one design differ by several percent.
_ALIKE = 0.1


def section_remarks(specimens: Sequence[Specimen], section: SpecimenTable) -> Iterator[str]:
    """Where the files state sizes that the simulated section does not have.

    They are not simply taken: a gauge length may be an extensometer's, and a header a template's.
    """
    stated = {
        size: values
        for size in (*_KEYS, "area")
        if (values := [each.sizes[size] for each in specimens if size in each.sizes])
    }
    typical = {}
    for size, values in stated.items():
        median = statistics.median(values)
        allowed = 2 * _ALIKE if size == "area" else _ALIKE
        if all(math.isclose(value, median, rel_tol=allowed) for value in values):
            typical[size] = median
        else:
            yield (
                f"the specimens' {size} runs from {min(values):g} to {max(values):g} "
                f"{'mm²' if size == 'area' else 'mm'}, but a study simulates one section: "
                "give each design a study of its own"
            )
    sizes = {key: typical[size] for size, key in _KEYS.items() if size in typical}
    if any(not _is_alike(size, section.sizes.get(key, 0)) for key, size in sizes.items()):
        values_text = ", ".join(f"{key} = {size:.4g}" for key, size in sizes.items())
        options = " ".join(f"--{key.replace('_', '-')} {size:.4g}" for key, size in sizes.items())
        yield (
            f"the data state {values_text}, which is not the section that the study simulates. "
            f"To use them, run init again with {options} --force"
        )
    has_shape = sizes.keys() - {"length_mm"}
    if "area" in typical and not has_shape and not _is_alike(typical["area"], _area(section)):
        yield (
            f"the data state a cross-section of {typical['area']:.4g} mm², but the study simulates "
            f"{_area(section):.4g} mm². Give its shape with --diameter-mm, or with --width-mm and "
            "--thickness-mm"
        )


def _is_alike(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_ALIKE)


def _area(section: SpecimenTable) -> float:
    if section.diameter_mm is None:
        return section.width_mm * section.thickness_mm
    return math.pi / 4 * section.diameter_mm**2
