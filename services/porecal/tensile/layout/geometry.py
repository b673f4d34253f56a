"""A specimen's cross-section and gauge length, from the first source that gives each."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from porecal.errors import InputError
from porecal.tensile.formats.pages import read_pages
from porecal.tensile.headings.missing import NoHeaderError
from porecal.tensile.layout.sheet import sheets_of
from porecal.tensile.layout.sizes import Sizes, sizes_by_name
from porecal.tensile.options import ReadOptions, option_name

# Values that differ by less are one value, rounded twice.
_AGREEMENT = 0.003


@dataclass(frozen=True)
class Size:
    value: float
    unit: str
    origin: str

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit} ({self.origin})"


@dataclass(frozen=True)
class Geometry:
    """What the user `gave` comes before what the file `states`, each in order of precedence."""

    gave: Sequence[Sizes]
    states: Sequence[Sizes]
    table_remark: str = ""
    """What to say of the user's geometry table if a size is missing."""

    def area(self, notes: list[str]) -> Size | None:
        return self._first(_areas, "area", notes)

    def gauge(self, notes: list[str], *, of_extensometer: bool) -> Size | None:
        """An extensometer spans its own length Le, whatever length L0 is marked on the bar."""
        own = [sizes for sizes in self.states if "extensometer_gauge" in sizes.values]
        geometry = Geometry(self.gave, own) if of_extensometer and own else self
        return geometry._first(partial(_gauges, of_extensometer=of_extensometer), "gauge", notes)

    @property
    def sizes(self) -> dict[str, float]:
        """Each size, from the first source that gives it without contradicting itself."""
        found = {
            size: values[0]
            for source in reversed((*self.gave, *self.states))
            for size, values in source.values.items()
            if math.isclose(min(values), max(values), rel_tol=_AGREEMENT)
        }
        if span := found.pop("extensometer_gauge", None):
            found.setdefault("gauge", span)
        if found.keys() & {"bore", "wall"}:
            found.pop("diameter", None)  # It would pass for a solid bar's.
        return {k: v for k, v in found.items() if k not in ("outer_diameter", "bore", "wall")}

    def why_missing(self, size: str) -> str:
        """Sentences for the message that the "area" or the "gauge" is missing, if any help."""
        lines = [line for sizes in self.states for line in sizes.unused.get(size, [])]
        if not lines:
            return self.table_remark
        label = "Area, Width, Thickness or Diameter" if size == "area" else "Gauge length or L0"
        return (
            f"{self.table_remark} The file states {', '.join(lines[:6])}, but only a line with a "
            f"unit and a label such as {label} is sure to mean that."
        )

    def is_given(self, size: str) -> bool:
        return any(map(_areas if size == "area" else _gauges, self.gave))

    @property
    def file_states_section(self) -> bool:
        return any(map(_areas, self.states))

    def _first(
        self, claims_of: Callable[[Sizes], list[list[Size]]], key: str, notes: list[str]
    ) -> Size | None:
        ranks = [rank for sizes in (*self.gave, *self.states) for rank in claims_of(sizes)]
        if not ranks:
            return None
        used, *rivals = ranks[0]
        what = "cross-section" if key == "area" else "gauge length"
        if rival := next((size for size in rivals if not _agree(used, size)), None):
            option = option_name("area_mm2" if key == "area" else "gauge_mm")
            raise InputError(
                f"the {what} is stated both as {used} and as {rival}. Give the right one with "
                f"{option}, or each specimen's with --geometry."
            )
        if rival := next((s for rank in ranks[1:] for s in rank if not _agree(used, s)), None):
            notes.append(f"The {what} is taken as {used}, and not as {rival}.")
        return used


class GeometryTable:
    """The user's table of sizes. Each row may serve one specimen only."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._sizes: dict[str, Sizes] = {}
        self._served: set[str] = set()
        try:
            self._read()
        except InputError as error:
            raise InputError(f"in the geometry table {path}: {error}") from None

    def take(self, names: Sequence[str]) -> Sizes | None:
        """The sizes under the first of a specimen's `names` that the table lists."""
        name = next((name for name in map(_composed, names) if name in self._sizes), None)
        if name is None:
            return None
        if name in self._served:
            raise InputError(
                f"the row {name!r} of {self._path} fits two specimens. Give each a row of its "
                f"own, and call this one {names[0]!r}."
            )
        self._served.add(name)
        return self._sizes[name]

    def _read(self) -> None:
        try:
            pages = read_pages(self._path, ReadOptions())
        except NoHeaderError:
            pages = []
        for table in (sheet for page in pages for sheet in sheets_of(page, {})):
            for names, sizes in sizes_by_name(table, self._path.name, strict=True):
                for name in map(_composed, names):
                    if name in self._sizes:
                        raise InputError(f"{name!r} has two rows. Keep one of them.")
                    self._sizes[name] = sizes
        if not self._sizes:
            raise InputError(
                "found no sizes. It needs the column specimen, and any of area_mm2, width_mm "
                "with thickness_mm, diameter_mm and gauge_mm."
            )


def _composed(name: str) -> str:
    """macOS writes the accents of a file's name as characters of their own."""
    return unicodedata.normalize("NFC", name)


def sizes_in_options(options: ReadOptions) -> Sizes:
    given = {"area": options.area_mm2, "gauge": options.gauge_mm}
    return Sizes("as given", {size: [value] for size, value in given.items() if value})


def _areas(sizes: Sizes) -> list[list[Size]]:
    """A stated area ranks above those that follow from the other sizes."""
    values, origin = sizes.values, sizes.origin
    stated = [Size(area, "mm²", origin) for area in values.get("area", [])]
    derived = [
        Size(width * thickness, "mm²", f"{width:g} × {thickness:g} mm, {origin}")
        for width in _least_and_most(values.get("width", []))
        for thickness in _least_and_most(values.get("thickness", []))
    ] + _round_areas(sizes)
    return [rank for rank in (stated, derived) if rank]


def _round_areas(sizes: Sizes) -> list[Size]:
    values, origin = sizes.values, sizes.origin
    solid = values.get("diameter", [])
    if not values.keys() & {"bore", "wall"}:
        return [Size(math.pi / 4 * d**2, "mm²", f"diameter {d:g} mm, {origin}") for d in solid]
    # A strip that is cut from a tube has a width, and is no ring.
    outers = [] if "width" in values else [*solid, *values.get("outer_diameter", [])]
    return [
        Size(math.pi / 4 * (d**2 - bore**2), "mm²", f"tube {d:g} mm, bore {bore:g} mm, {origin}")
        for d in _least_and_most(outers)
        for bore in (*values.get("bore", []), *(d - 2 * wall for wall in values.get("wall", [])))
        if 0 <= bore < d
    ]


def _gauges(sizes: Sizes, *, of_extensometer: bool = False) -> list[list[Size]]:
    marked, spanned = (sizes.values.get(key, []) for key in ("gauge", "extensometer_gauge"))
    if spanned and (of_extensometer or not marked):
        return [[Size(gauge, "mm", f"Le, {sizes.origin}") for gauge in spanned]]
    stated = [Size(gauge, "mm", sizes.origin) for gauge in marked]
    return [stated] if stated else []


def _least_and_most(values: Sequence[float]) -> list[float]:
    return sorted({min(values), max(values)}) if values else []


def _agree(one: Size, other: Size) -> bool:
    return math.isclose(one.value, other.value, rel_tol=_AGREEMENT)
