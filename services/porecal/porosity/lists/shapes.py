"""Which pores are flat and which round, by whatever a list says of their shape."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from porecal.arrays import Floats
from porecal.porosity.lists.spheres import diameters_of
from porecal.porosity.lists.table import Table

# Of thickness over breadth.
_FLAT, _ROUND = 0.3, 0.7
# An ellipsoid's volume over that of the sphere on its longest axis. Lobes lower it too.
_FLAT_FILL, _ROUND_FILL = 0.2, 0.6
# A sphere whose surface is counted in voxel faces has only 2/3.
_FLAT_SPHERICITY, _ROUND_SPHERICITY = 0.55, 0.9
_MORPHOLIBJ_KEYS = {"surfacearea", "meanbreadth", "eulernumber", "ellir1", "voxelcount"}


class Shapes(NamedTuple):
    """One measure for each pore, which is 1 for a sphere and NaN if unknown."""

    source: str
    values: Floats
    flat_below: float
    round_above: float


def read_shapes(
    table: Table, volumes_um3: Floats, lengths_um: Callable[[str], Floats | None]
) -> list[Shapes]:
    """`lengths_um` gives the column of a role, if it is there and its unit is known."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return [
            *_proportions(table, lengths_um),
            *_fills(table, diameters_of(volumes_um3), lengths_um),
            *_sphericities(table),
        ]


def _proportions(table: Table, lengths_um: Callable[[str], Floats | None]) -> Iterator[Shapes]:
    for short, long, power in (
        ("minor", "major", 1.0),
        ("shortest", "longest", 1.0),
        ("minor_moment", "major_moment", 0.5),
    ):
        if short in table.roles and long in table.roles:
            columns = table.roles[short][0], table.roles[long][0]
            thin, wide = lengths_um(short), lengths_um(long)
            if thin is None or wide is None:
                thin, wide = map(table.numbers, columns)
            ratio = np.minimum(thin / wide, wide / thin) ** power
            yield Shapes(" over ".join(map(table.title, columns)), ratio, _FLAT, _ROUND)
    if (edges := _box_edges(lengths_um)) is not None:
        # A tilted disc has a box like a sphere's.
        yield Shapes("bounding boxes", edges.min(axis=0) / edges.max(axis=0), _FLAT, 0.0)


def _fills(
    table: Table, diameters: Floats, lengths_um: Callable[[str], Floats | None]
) -> Iterator[Shapes]:
    for role, factor in (("longest", 1), ("some_diameter", 1), ("some_radius", 2)):
        if (extent := lengths_um(role)) is not None:
            fill = (diameters / (factor * extent)) ** 3
            # Otherwise the column is the equivalent diameter, and says nothing of shape.
            if np.any(abs(fill - 1) > 0.05):
                source = f"volume against {table.title(table.roles[role][0])}"
                yield Shapes(source, fill, _FLAT_FILL, _ROUND_FILL)
                return
    if (edges := _box_edges(lengths_um)) is not None:
        fill = (diameters / edges.max(axis=0)) ** 3
        yield Shapes("volume against bounding boxes", fill, _FLAT_FILL, _ROUND_FILL)


def _box_edges(lengths_um: Callable[[str], Floats | None]) -> Floats | None:
    edges = []
    for axis in "xyz":
        edge, low, high = (lengths_um(f"{part}_{axis}") for part in ("box", "low", "high"))
        if edge is None and low is not None and high is not None:
            edge = high - low
        if edge is None:
            return None
        edges.append(edge)
    return np.array(edges)


def _sphericities(table: Table) -> Iterator[Shapes]:
    """As Wadell's. MorphoLibJ gives its cube, and Avizo the inverse of that."""
    bare_keys = {heading.key for heading in table.headings if not heading.unit_text}
    has_label = any(heading.text == "Label" for heading in table.headings)
    is_cubed = has_label and bool(bare_keys & _MORPHOLIBJ_KEYS)
    for role, power in (("sphericity", 1 / 3 if is_cubed else 1), ("shape_factor", -1 / 3)):
        for column in table.roles.get(role, ())[:1]:
            values = table.numbers(column) ** power
            yield Shapes(table.title(column), values, _FLAT_SPHERICITY, _ROUND_SPHERICITY)
