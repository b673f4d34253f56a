"""What the headings of VGSTUDIO, Avizo, Dragonfly, ImageJ and PoreSpy mean."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from porecal.porosity.lists.units import Unit, find_unit

_PORE = "(?:pores?|poren|voids?|defects?|defekt|object|particle)?"
_EQUIVALENT = "(?:vol(?:ume)?)?(?:eq|equi|equiv|a?equivalent|aquivalent)(?:sphere|spherical)?"
_DIAMETER = "(?:diameter|diam|dia|durchmesser|diametre|diametro)"
_FERET = f"feret{_DIAMETER}?"
_CENTRE = (
    "(?:(?:bary)?cent(?:er|re)(?:ofmass|ofgravity)?|centroid|cent|com|pos|position|coord"
    "|coordinate|mittelpunkt|zentrum|schwerpunkt|ellicenter)"
)


def _axis_patterns(axis: str, index: int) -> dict[str, str]:
    box_edge = ("width", "height", "depth")[index]
    return {
        axis: f"{_CENTRE}?{axis}|{axis}{_CENTRE}|centroid{index}",
        f"mass_{axis}": f"{axis}m",
        f"box_{axis}": f"(?:projectedsize|projiziertegrosse|boundingboxd|size){axis}|b{box_edge}"
        f"|boxl{index}",
        f"low_{axis}": f"box{axis}min|bbox{index}",
        f"high_{axis}": f"box{axis}max|bbox{index + 3}",
    }


# Each matches a whole heading, without its unit, case, accents, spaces and punctuation.
_PATTERNS = {
    "volume": f"{_PORE}(?:vol|volume|volumen)(?:3d|of{_PORE})?|объем|体积|体積",
    "voxels": "voxels?|voxelcount|nbofobjvoxels|(?:n|num|numberof)voxels",
    "diameter": f"{_EQUIVALENT}{_PORE}{_DIAMETER}(?:area|3d)?|{_DIAMETER}{_EQUIVALENT}|esd|deq",
    "radius": f"{_EQUIVALENT}{_PORE}radius",
    "some_diameter": f"{_PORE}{_DIAMETER}|диаметр|直径",
    "some_radius": f"{_PORE}radius",
    "longest": f"length3d|(?:max|maximum)?{_FERET}(?:max|3d)?|max(?:imum)?{_DIAMETER}",
    "shortest": f"width3d|min(?:imum)?{_FERET}|{_FERET}min",
    "major": "ellir(?:adius)?1|majorradius|axismajorlength|majoraxislength",
    "minor": "ellir(?:adius)?3|minorradius|axisminorlength|minoraxislength",
    "major_moment": "eigenval1",
    "minor_moment": "eigenval3",
    "sphericity": "sphericity|spharizitat|sphericite",
    "shape_factor": "shapeva3d",
    "area": f"{_PORE}(?:area|flache)|totalarea",
    "planar": "circ|circularity|perim|ar|round|eccentricity|feretangle",
    "planar_size": "pixelcount|2d.*|.*circle.*|ecd",
    "frequency": f"{_PORE}(?:counts?|anzahl)|(?:rel|relative|cum|cumulative)?"
    "(?:freq|frequency|haufigkeit)|(?:numberof|noof|num|n|anzahl)(?:pores|poren|voids|defects)",
    "series": "timestep|(?:specimen|sample|scan)(?:id|name)?",
    **_axis_patterns("x", 0),
    **_axis_patterns("y", 1),
    **_axis_patterns("z", 2),
}
_ROLES = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
_LONGEST_HEADING = 200
_BRACKETED = re.compile(r"(.*)[(\[]([^()\[\]]{2,}|[^xyzXYZ012])[)\]]\s*")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|[\s_/,]+)([^\s_/,]+)")


@dataclass(frozen=True)
class Heading:
    text: str
    key: str
    unit_text: str
    """Empty if it states none."""
    role: str | None

    @property
    def unit(self) -> Unit | None:
        return find_unit(self.unit_text)


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    name, unit_text = text[:_LONGEST_HEADING], ""
    if found := _BRACKETED.fullmatch(name):
        name, unit_text = found[1], found[2].strip(" -")
    elif not _role(fold(name)) and (found := _SUFFIXED.fullmatch(name)) and find_unit(found[2]):
        name, unit_text = found[1], found[2]
    key = fold(name)
    return Heading(text, key, unit_text, _role(key))


def fold(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def columns_by_role(headings: Sequence[Heading]) -> dict[str, list[int]]:
    roles: dict[str, list[int]] = {}
    for index, heading in enumerate(headings):
        if heading.role:
            roles.setdefault(heading.role, []).append(index)
    keys = {heading.key for heading in headings}
    # scikit-image calls a volume an area.
    if "area" in roles and keys & {"centroid2", "bbox5"}:
        roles.setdefault("volume", roles.pop("area"))
    for axis in "xyz":
        if f"mass_{axis}" in roles:
            roles.setdefault(axis, roles[f"mass_{axis}"])
    return roles


def _role(key: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(key)), None)
