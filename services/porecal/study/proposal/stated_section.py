"""The gauge section that the tensile files state, and the one that `init` simulates."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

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


# ISO 6892-1's proportional bar has a gauge length of this many roots of its area: five diameters.
_PROPORTIONAL = 5.65
_USUAL_DIAMETER_MM = 6.0
# A shorter stated gauge is an extensometer's, on a bar that must be longer to neck freely.
_SHORTEST_IN_WIDTHS = 1.5


class Section(NamedTuple):
    sizes: dict[str, float]
    """By their keys under [specimen]."""
    origins: dict[str, str]


def choose_section(specimens: Sequence[Specimen], given: Mapping[str, float]) -> Section:
    """Each size from the options, or else from the files, or else from a standard bar."""
    stated = {size: statistics.median(values) for size, values in _stated(specimens).items()}
    section = Section(dict(given), dict.fromkeys(given, "given"))
    sizes, area = section.sizes, stated.get("area")

    def fill(key: str, size: float, origin: str) -> None:
        if key not in sizes:
            sizes[key], section.origins[key] = float(f"{size:.4g}"), origin

    flat = {"width_mm": "width", "thickness_mm": "thickness"}
    is_stated_flat = stated.keys() & flat.values() and "diameter" not in stated
    if "diameter_mm" not in sizes and (sizes.keys() & flat or is_stated_flat):
        for key, size in flat.items():
            if size in stated:
                fill(key, stated[size], "from the files")
        side = sizes.get("width_mm") or sizes["thickness_mm"]
        for key in flat:
            fill(
                key, *((area / side, "from the files' area") if area else (side, "assumed: square"))
            )
        area, widest = sizes["width_mm"] * sizes["thickness_mm"], max(sizes[key] for key in flat)
    else:
        if "diameter" in stated:
            fill("diameter_mm", stated["diameter"], "from the files")
        if area:
            fill(
                "diameter_mm",
                math.sqrt(4 * area / math.pi),
                "assumed: a round bar of the files' area",
            )
        length = sizes.get("length_mm") or stated.get("gauge") or 5 * _USUAL_DIAMETER_MM
        fill("diameter_mm", length / 5, "assumed: a standard round bar")
        area, widest = math.pi / 4 * sizes["diameter_mm"] ** 2, sizes["diameter_mm"]
    if stated.get("gauge", 0) >= _SHORTEST_IN_WIDTHS * widest:
        fill("length_mm", stated["gauge"], "the files' gauge length")
    fill("length_mm", _PROPORTIONAL * math.sqrt(area), "assumed: a standard proportional gauge")
    return section


def _stated(specimens: Sequence[Specimen]) -> dict[str, list[float]]:
    return {
        size: values
        for size in (*_KEYS, "area")
        if (values := [each.sizes[size] for each in specimens if size in each.sizes])
    }


def section_remarks(specimens: Sequence[Specimen], section: SpecimenTable) -> Iterator[str]:
    """Where the files state sizes that the simulated section does not have."""
    typical = {}
    for size, values in _stated(specimens).items():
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
