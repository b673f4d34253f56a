"""A list's pores in micrometres, and the volume in which they were found."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.errors import InputError
from porecal.porosity.lists.options import POSITION_ROLES, ListOptions
from porecal.porosity.lists.other_rows import (
    name_lines,
    phases,
    stated_volumes,
    unlabelled_totals,
    without_labelled_rows,
)
from porecal.porosity.lists.shapes import Shapes, read_shapes
from porecal.porosity.lists.sizes import Sizes, check_is_list_of_volumes, read_sizes, unit_length
from porecal.porosity.lists.table import Table, read_table
from porecal.porosity.lists.units import VOXEL, find_unit

UM3_PER_MM3 = 1e9
_LIKE_VOLUMES = 0.05
_MOST_POROSITY = 0.5
# 3D Objects Counter calibrates its volumes, but neither its positions nor its boxes.
_OBJECTS_COUNTER_KEYS = {"nbofobjvoxels", "nbofsurfvoxels", "bwidth", "intden"}


@dataclass(frozen=True, eq=False)
class PoreList:
    name: str
    volumes_um3: Floats
    lines: Ints
    """Where each pore stands in the file."""
    positions_um: Floats | None
    """(pores, 3)"""
    shapes: list[Shapes]
    scanned_um3: float
    """Of metal and pores together."""
    reading: str
    """How the list was read, in words."""
    warnings: list[str]


def read_pore_list(path: Path, options: ListOptions) -> PoreList:
    try:
        return _read(path, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read(path: Path, options: ListOptions) -> PoreList:
    table = read_table(path, options)
    check_is_list_of_volumes(table, options)
    table = without_labelled_rows(table)
    if not table.rows:
        raise InputError("it has statistics, but no row for each pore: export the whole table")
    sizes = read_sizes(table, options)
    volumes, lines = sizes.volumes_um3, np.array([row.line for row in table.rows])
    warnings = [*table.remarks, *sizes.warnings, *_series(table)]

    is_pore = np.ones(len(lines), dtype=bool)

    def leave_out(rows: Ints | Bools, reason: str) -> None:
        if lines[rows].size:
            warnings.append(f"left out, {reason}: {name_lines(lines[rows].tolist())}")
            is_pore[rows] = False

    leave_out(~(volumes > 0), "for want of a size above zero")
    totals = unlabelled_totals(np.nan_to_num(table.numbers(sizes.column)))
    leave_out(totals, "as the total of the other rows, or statistics below it")
    scanned, source, doubts = _scanned_volume(table, volumes[is_pore], options)
    large = np.flatnonzero(is_pore)[phases(volumes[is_pore], scanned)]
    share = 100 * volumes[large].sum() / scanned
    leave_out(large, f"as the air or the metal, at {share:.0f} % of the scanned volume")
    if not volumes[is_pore].sum() < _MOST_POROSITY * scanned:
        raise InputError(
            f"its pores add up to {volumes[is_pore].sum() / UM3_PER_MM3:.4g} mm³, of a scanned "
            f"{scanned / UM3_PER_MM3:.4g} mm³ ({source}), where {sizes.reading}. Check both "
            "units, and delete any row that is the air or the metal"
        )

    def lengths_um(role: str) -> Floats | None:
        return _lengths_um(table, role, sizes, options)

    positions, where = _positions(table, [lengths_um(axis) for axis in POSITION_ROLES], warnings)
    shapes = read_shapes(table, volumes, lengths_um)
    sheet = f"on sheet {table.page.name!r}, " if table.page.name else ""
    return PoreList(
        name=str(path),
        volumes_um3=volumes[is_pore],
        lines=lines[is_pore],
        positions_um=None if positions is None else positions[is_pore],
        shapes=[each._replace(values=each.values[is_pore]) for each in shapes],
        scanned_um3=scanned,
        reading=f"{sheet}{is_pore.sum():,} pores in {scanned / UM3_PER_MM3:.6g} mm³ ({source}); "
        f"{sizes.reading}; {where}",
        warnings=warnings + doubts,
    )


def _series(table: Table) -> list[str]:
    return [
        f"{table.title(column)} has {count} values, and all are read as one list. If they are "
        "separate scans, the scanned volume must be their sum"
        for column in table.roles.get("series", ())
        if (count := len({row.cell(column) for row in table.rows})) > 1
    ]


def _scanned_volume(
    table: Table, volumes: Floats, options: ListOptions
) -> tuple[float, str, list[str]]:
    """In µm³, with its source and any doubts."""
    stated = {
        kind: found[0]
        for kind, found in stated_volumes(table).items()
        if len({each.um3 for each in found}) == 1
    }
    listed, doubts = float(volumes.sum()), []
    pores = stated["pores"].um3 if "pores" in stated else listed
    if abs(listed / pores - 1) > _LIKE_VOLUMES:
        doubts.append(
            f"its rows add up to {100 * listed / pores:.0f} % of its {stated['pores'].title!r}, "
            "and only they count: check that the export is whole"
        )
    in_file = stated.get("scanned")
    if not in_file and "metal" in stated:
        metal = stated["metal"]
        own = volumes.sum() - volumes[phases(volumes, metal.um3)].sum()
        in_file = metal._replace(um3=metal.um3 + float(own))
    if options.scanned_mm3:
        given = options.scanned_mm3 * UM3_PER_MM3
        if in_file and abs(in_file.um3 / given - 1) > _LIKE_VOLUMES:
            doubts.append(
                f"--scanned-mm3 is used, but its {in_file.title!r} gives "
                f"{in_file.um3 / UM3_PER_MM3:.4g} mm³"
            )
        return given, "--scanned-mm3", doubts
    if in_file:
        added = "" if "scanned" in stated else " and the pores"
        return in_file.um3, f"its {in_file.title!r}{added}", doubts
    if (total := stated.get("total")) and _MOST_POROSITY * total.um3 > listed:
        doubts.append(
            f"its {total.title!r} is taken for that of metal and pores. If it includes air, or is "
            "that of the pores, give --scanned-mm3"
        )
        return total.um3, f"its {total.title!r}", doubts
    raise InputError(
        "it does not state the one volume that was scanned, which the porosity needs: give "
        "--scanned-mm3, the volume of metal and pores together, with no air"
    )


def _lengths_um(table: Table, role: str, sizes: Sizes, options: ListOptions) -> Floats | None:
    if role not in table.roles or (column := table.roles[role][0]) == sizes.column:
        return None
    heading = table.heading(column)
    is_position = role in POSITION_ROLES
    unit = heading.unit or (find_unit(options.position_unit or "") if is_position else None)
    if not unit and _OBJECTS_COUNTER_KEYS & {each.key for each in table.headings}:
        unit = find_unit(VOXEL)
    unit = unit or find_unit(options.unit or "")
    length = unit_length(unit.name, sizes.voxel_um) if unit else sizes.unit_um
    return None if length is None else table.numbers(column) * length


def _positions(
    table: Table, axes: list[Floats | None], warnings: list[str]
) -> tuple[Floats | None, str]:
    if not table.roles.keys() >= set(POSITION_ROLES):
        return None, "no positions"
    titles = ", ".join(table.title(table.roles[axis][0]) for axis in POSITION_ROLES)
    if any(axis is None for axis in axes):
        warnings.append(
            f"the positions ({titles}) are not used, since their unit is not known: give "
            "--pore-position-unit, and --voxel-um if that is voxel"
        )
        return None, "no positions"
    positions = np.array(axes).T
    return np.where(np.isfinite(positions), positions, np.nan), f"positions are from {titles}"
