"""The pores' volumes, from the best column that gives them, and the units of every column."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.porosity.lists.options import SIZE_ROLES, ListOptions
from porecal.porosity.lists.spheres import diameters_of
from porecal.porosity.lists.table import Table
from porecal.porosity.lists.units import MICROMETRES, UNIT_CHOICES, VOXEL, find_unit

_POWERS = {"volume": 3, "voxels": 3}
_VAGUE_ROLES = ("some_diameter", "some_radius")
_VGSTUDIO_KEYS = {"probability", "compactness", "gap", "wahrscheinlichkeit", "kompaktheit"}
_MOST_ROUNDED_AWAY = 0.05
_LIKE_SIZES = 0.2
_FEWEST_CLASSES = 5


@dataclass(frozen=True)
class Sizes:
    volumes_um3: Floats
    """NaN where a row has none."""
    role: str
    column: int
    unit_um: float | None
    """That of lengths which state none, if the user or the voxel counts give it."""
    voxel_um: float | None
    reading: str
    warnings: list[str]


def check_is_list_of_volumes(table: Table, options: ListOptions) -> None:
    roles = table.roles
    if sign := _sign_of_a_section(table, options):
        raise InputError(
            f"this is a table of 2-D sections, by its {sign}. Sections understate the pores' "
            "sizes, and are not read. Measure the stack in 3-D, as with 3D Objects Counter, or "
            "give `porecal scan` the stack itself. For scikit-image's `area` in 3-D, give "
            "--pore-column volume=area"
        )
    if "frequency" in roles and "x" not in roles and not options.size_role:
        raise InputError(
            f"{table.title(roles['frequency'][0])} suggests a histogram, and not one row for each "
            "pore: export the pores themselves. If each row is a pore, name its size with "
            "--pore-column"
        )


def read_sizes(table: Table, options: ListOptions) -> Sizes:
    """A column that cannot be used gives way to the next, and if none can, its fault is raised."""
    faults = []
    for role in [options.size_role] if options.size_role else _size_roles(table):
        try:
            sizes = _sizes_from(table, role, options)
        except _UnusableError as fault:
            faults.append(fault)
            continue
        if not options.size_role:
            _check_against_diameters(table, sizes)
        sizes.warnings.extend(f"{fault.cause}, so {sizes.reading}" for fault in faults)
        return sizes
    if faults:
        raise InputError(str(faults[0]))
    column = table.size_column
    raise InputError(
        f"{table.title(column)} is a pore's greatest extent, or its enclosing sphere's, and would "
        "overstate its volume: export the volume or the equivalent diameter. If the pores are "
        f"round, give --pore-column {'radius' if 'some_radius' in table.roles else 'diameter'}="
        f"{column + 1}"
    )


def unit_length(unit: str, voxel_um: float | None) -> float | None:
    return voxel_um if unit == VOXEL else MICROMETRES[unit]


class _UnusableError(InputError):
    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(f"{cause}: {fix}")
        self.cause = cause


def _sign_of_a_section(table: Table, options: ListOptions) -> str | None:
    roles = table.roles
    for column in roles.get("volume", ()):
        heading = table.heading(column)
        # Only scikit-image, which writes in lower case, calls a volume an area.
        if heading.role == "area" and heading.text != "area":
            return table.title(column)
        if "z" in roles or (heading.unit and heading.unit.power == 3):
            return None
    if "z" in roles and (options.size_role or "voxels" in roles):
        return None
    for role in ("planar",) if "volume" in roles else ("planar", "area", "planar_size"):
        if role in roles:
            return table.title(roles[role][0])
    if "x" in roles and "y" in roles and "z" not in roles and "x" not in options.columns:
        return "positions, which have no z"
    return None


def _size_roles(table: Table) -> list[str]:
    roles = [role for role in SIZE_ROLES if role in table.roles]
    # Beside a true size, a bare diameter is most likely the enclosing sphere's, as in VGSTUDIO.
    if roles or _VGSTUDIO_KEYS & {heading.key for heading in table.headings}:
        return roles
    return [role for role in _VAGUE_ROLES if role in table.roles]


def _sizes_from(table: Table, role: str, options: ListOptions) -> Sizes:
    column = _only_column(table, role)
    title, power = table.title(column), _POWERS.get(role, 1)
    values = table.numbers(column, is_strict=True)
    if (wrong := np.flatnonzero((values < 0) | np.isinf(values))).size:
        row = table.rows[wrong[0]]
        raise InputError(
            f"line {row.line} has {row.cell(column)} under {title}, which is no pore's size: "
            "check the column, or delete the line"
        )
    if not (values > 0).any():
        raise _UnusableError(f"{title} has no value above zero", "export it with more decimals")
    per_voxel = _volume_per_voxel(table)
    length_um, unit_words, warnings = _unit_of(table, role, values, per_voxel, options)
    lengths = values * length_um * (2 if "radius" in role else 1)
    with np.errstate(over="ignore"):
        volumes = values * length_um**3 if power == 3 else math.pi / 6 * lengths**3
    hidden = np.count_nonzero(values == 0) * np.min(volumes[values > 0]) / 2 ** (3 / power)
    if hidden > _MOST_ROUNDED_AWAY * np.nansum(volumes):
        raise _UnusableError(
            f"{title} is rounded to zero for {np.count_nonzero(values == 0):,} pores",
            "export it with more decimals, or give --voxel-um if the list counts voxels",
        )

    voxel_um = options.voxel_um
    if role == "volume" and per_voxel:
        implied = math.cbrt(per_voxel) * length_um
        if voxel_um and abs(implied / voxel_um - 1) > _LIKE_SIZES / 4:
            warnings.append(
                f"its volumes are those of voxels of {implied:.4g} µm, and not of --voxel-um "
                f"{voxel_um:g}: check the calibration of the image, and the unit"
            )
        voxel_um = voxel_um or implied
    kind = {"volume": "volumes", "voxels": "volumes"}.get(role, "equivalent diameters")
    kind = "equivalent radii" if "radius" in role else kind
    if power == 1 and table.heading(column).role not in ("diameter", "radius"):
        warnings.append(
            f"{title} is taken for the {role.removeprefix('some_')} of a sphere of the pore's "
            "volume. If it is a Feret's or an enclosing sphere's, as in VGSTUDIO, the porosity "
            "and the length are too high, and if it is a 2-D section's they are wrong: "
            "export volumes"
        )
    if "x" not in table.roles and _are_classes(values):
        warnings.append(
            f"{title} goes in even steps, as the classes of a histogram do, but each row is "
            "counted as one pore: export the pores themselves"
        )
    is_shared = role != "voxels" and not table.heading(column).unit
    reading = f"{kind} are from {title}, in {unit_words}"
    return Sizes(
        volumes, role, column, length_um if is_shared else None, voxel_um, reading, warnings
    )


def _only_column(table: Table, role: str) -> int:
    """Of several that say the same in other units, the first in a unit of length."""
    columns = table.roles[role]
    headings = [table.heading(column) for column in columns]
    if len({h.key for h in headings}) > 1 or len({h.unit for h in headings}) < len(columns):
        titles = " and ".join(f"{table.title(each)} ({each + 1})" for each in columns)
        role = role.removeprefix("some_")
        raise InputError(f"{titles} could each be the {role}: give --pore-column {role}=NUMBER")
    return min(
        columns, key=lambda each: not (unit := table.heading(each).unit) or unit.name == VOXEL
    )


def _volume_per_voxel(table: Table) -> float | None:
    """In the volume's own unit, from the largest pore, which rounding touches least."""
    if not table.roles.keys() >= {"volume", "voxels"}:
        return None
    volumes = table.numbers(_only_column(table, "volume"))
    counts = np.nan_to_num(table.numbers(table.roles["voxels"][0]))
    largest = counts.argmax()
    is_known = counts[largest] > 0 and volumes[largest] > 0
    return float(volumes[largest] / counts[largest]) if is_known else None


def _unit_of(
    table: Table, role: str, values: Floats, per_voxel: float | None, options: ListOptions
) -> tuple[float, str, list[str]]:
    """The micrometres in the column's unit of length, that unit in words, and any doubts."""
    column = _only_column(table, role)
    heading, title, power = table.heading(column), table.title(column), _POWERS.get(role, 1)
    stated, given = heading.unit, find_unit(options.unit or "")
    if stated and stated.power not in (None, power):
        wanted = "volume" if power == 3 else "length"
        raise InputError(f"{title} is not in a unit of {wanted}: name another with --pore-column")
    if not stated and re.match(r"[x×*]? ?\d|%", heading.unit_text):
        raise _UnusableError(
            f"{title} has a unit that is not known",
            "export it as a plain size, with no share or factor in its unit",
        )
    warnings = []
    if role == "voxels":
        name = VOXEL
    elif unit := stated or given:
        name = unit.name
        if stated and given and given.name != name:
            warnings.append(f"{title} states its unit, so --pore-unit does not apply to it")
    elif options.voxel_um and role == "volume" and per_voxel and not heading.unit_text:
        words = f"the unit that its voxel counts and --voxel-um {options.voxel_um:g} give"
        return options.voxel_um / math.cbrt(per_voxel), words, []
    elif options.voxel_um and power == 3 and not heading.unit_text and _are_whole(values):
        name = VOXEL
        warnings.append(
            f"{title} states no unit, and is taken for voxels, since its numbers are whole and "
            "--voxel-um is given. --pore-unit confirms or changes that"
        )
    else:
        cause = "has a unit that is not known" if heading.unit_text else "states no unit"
        raise _UnusableError(
            f"{title} {cause}", f"give --pore-unit, as {UNIT_CHOICES}. Voxels need --voxel-um too"
        )
    length_um = unit_length(name, options.voxel_um)
    if length_um is None:
        raise _UnusableError(f"{title} is in voxels", "give their edge with --voxel-um")
    words = f"voxels of {length_um:g} µm" if name == VOXEL else name + "³" * (power == 3)
    return length_um, words, warnings


def _are_classes(values: Floats) -> bool:
    """Whether they grow or shrink by one step, or by one factor, from row to row."""
    values = values[values > 0]
    return values.size >= _FEWEST_CLASSES and any(
        steps[0] and np.allclose(steps, steps[0], rtol=0.02, atol=0)
        for steps in (np.diff(values), np.diff(np.log(values)))
    )


def _are_whole(values: Floats) -> bool:
    return not np.nansum(values % 1)


def _check_against_diameters(table: Table, sizes: Sizes) -> None:
    """Equivalent diameters show a wrong unit, and the areas that PoreSpy calls volumes."""
    if sizes.role not in _POWERS:
        return
    for column, diameters in _diameters_um(table, sizes):
        is_known = (diameters > 0) & (sizes.volumes_um3 > 0)
        if not is_known.any():
            continue
        volumes, diameters = sizes.volumes_um3[is_known], diameters[is_known]
        titles = f"{table.title(column)} and {table.title(sizes.column)}"
        if sizes.unit_um and np.allclose(
            math.pi / 4 * diameters**2 * sizes.unit_um, volumes, rtol=1e-3
        ):
            raise InputError(
                f"{titles} are those of circles, so this is a table of 2-D sections: measure the "
                "stack in 3-D"
            )
        ratio = np.average(diameters / diameters_of(volumes), weights=volumes)
        if abs(ratio - 1) > _LIKE_SIZES:
            raise InputError(
                f"{titles} disagree, by a factor of {ratio:.3g} in diameter: check their units, "
                "or name the right one with --pore-column"
            )


def _diameters_um(table: Table, sizes: Sizes) -> Iterator[tuple[int, Floats]]:
    for column in table.roles.get("diameter", ()):
        unit = table.heading(column).unit
        if length := unit_length(unit.name, sizes.voxel_um) if unit else sizes.unit_um:
            yield column, table.numbers(column) * length
