"""A shape as a part: cubic elements, each with its share of metal, between two supports."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porecal.arrays import Bools
from porecal.errors import InputError
from porecal.shapes import slivers, supports, walls
from porecal.shapes.placing import place_grid
from porecal.shapes.regions import Direction, Region
from porecal.shapes.shape import Grid, Shape, Shares, point_text, size_text
from porecal.simulation.part import MAX_GRID_CELLS, MAX_METAL_ELEMENTS, Part

LEAST_WALL_ELEMENTS = 4
_AMPLE_WALL_ELEMENTS = 12
# By default a part has at most the first, unless its walls need more.
_USUAL_ELEMENTS, _MANY_ELEMENTS = 200_000, 1_000_000
# A round wall measures up to 3 % under its diameter.
_WALL_SLACK = 0.965
_NOTABLE_LOSS = 0.005


@dataclass(frozen=True, eq=False, kw_only=True)
class MeshedPart:
    part: Part
    """Its `element_mm` may differ by 5 % from what was asked, to fit between the supports."""
    pores: Shares | None
    """Like `part.fill`: the void fraction of each element's metal, if a scan shows it."""
    thinnest_wall_elements: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def default_element_mm(shape: Shape, calibrated_element_mm: float | None = None) -> float:
    """The calibration's size if it suits, since that needs no refit. Else the wall's, divided."""
    wall_mm = walls.thinnest_wall(shape).width_mm
    gap = walls.narrowest(walls.gaps(shape.chords), shape)

    def size_for(elements: int) -> float:
        in_box = 2 * float(shape.size_mm.prod()) / MAX_GRID_CELLS
        return math.cbrt(max(shape.volume_mm3 / elements, in_box))

    usual, finest = size_for(_USUAL_ELEMENTS), size_for(_MANY_ELEMENTS)
    gap_mm = gap.width_mm if gap and gap.width_mm >= finest else math.inf
    if calibrated_element_mm is not None:
        coarsest = min(wall_mm / LEAST_WALL_ELEMENTS / _WALL_SLACK, gap_mm)
        if finest <= calibrated_element_mm <= max(coarsest, finest):
            return calibrated_element_mm
    through_wall = min(max(int(wall_mm / usual), LEAST_WALL_ELEMENTS), _AMPLE_WALL_ELEMENTS)
    through_wall = max(through_wall, math.ceil(wall_mm / gap_mm - 1e-3))
    return float(f"{max(wall_mm / through_wall, finest):.6g}")


def mesh_part(
    shape: Shape, hold: Region, move: Region, direction: Direction, element_mm: float
) -> MeshedPart:
    """InputError if the part cannot be simulated so."""
    _check_element(shape, element_mm)
    grid = place_grid(shape, (hold, move), element_mm)
    _check_counts(shape, grid.element_mm, math.prod(grid.counts))
    fill, pores = shape.shares(grid)
    whole = fill.sum(dtype=np.float64)
    bridged = slivers.tidy(fill, shape, grid)
    wall = walls.thinnest_wall(shape)
    finer = f"give an --element-mm of {wall.width_mm / LEAST_WALL_ELEMENTS:.3g} or less"
    if not fill.any():
        raise InputError(f"elements of {element_mm:g} mm hold next to no metal: {finer}")

    metal_nodes = supports.nodes_of(fill > 0)
    held = supports.region_nodes(shape, hold, "held", grid, metal_nodes)
    moved = supports.region_nodes(shape, move, "moved", grid, metal_nodes)
    _check_apart(held & moved, hold, move, grid)
    if not _keep_joining_metal(fill, held, moved):
        raise InputError(
            f"with elements of {element_mm:g} mm, no metal joins the held region to the moved one. "
            "The part is too thin somewhere, or hangs by an edge: give a smaller --element-mm"
        )
    metal_nodes = supports.nodes_of(fill > 0)
    held, moved = held & metal_nodes, moved & metal_nodes
    x, y, z = map(float, grid.origin_mm)
    part = Part(
        fill=fill,
        element_mm=grid.element_mm,
        origin_mm=(x, y, z),
        held=held,
        moved=moved,
        axis=direction.axis,
        sign=direction.sign,
    )

    through_wall = wall.width_mm / grid.element_mm
    notes = [*shape.notes, _grid_note(shape, part, element_mm)]
    warnings = list(shape.warnings)
    for region, role, nodes in ((hold, "held", held), (move, "moved", moved)):
        notes.append(supports.support_note(region, role, grid, nodes))
        if warning := supports.support_warning(shape, region, role, grid, fill, nodes):
            warnings.append(warning)
    if guided := supports.guided_warning(part, move):
        warnings.append(guided)
    if through_wall < _WALL_SLACK * LEAST_WALL_ELEMENTS:
        warnings.append(
            f"The wall at {point_text(wall.place_mm)} is {wall.width_mm:.3g} mm thick, which is "
            f"{through_wall:.1f} elements. Under {LEAST_WALL_ELEMENTS}, its bending and its "
            f"fracture are unreliable: {finer}."
        )
    if bridged:
        warnings.append(
            f"The slit or hole at {point_text(bridged.place_mm)} is {bridged.width_mm:.3g} mm "
            "wide, and the elements join its sides, so the part may seem too stiff and too "
            f"strong: give an --element-mm of {bridged.width_mm / 2:.3g} or less."
        )
    if (lost := 1 - fill.sum(dtype=np.float64) / whole) > _NOTABLE_LOSS:
        warnings.append(
            f"The mesh leaves out {lost:.1%} of the metal, which lay in slivers, beside narrow "
            "slits or in loose pieces: give a smaller --element-mm."
        )
    return MeshedPart(
        part=part,
        pores=None if pores is None else np.where(fill > 0, pores, np.float32(0)),
        thinnest_wall_elements=through_wall,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _check_element(shape: Shape, element_mm: float) -> None:
    if not 0 < element_mm < math.inf:
        raise InputError(f"--element-mm is {element_mm:g}: give a size above zero")
    if element_mm > shape.size_mm.max() / 2:
        raise InputError(
            f"elements of {element_mm:g} mm are too large for a part of {size_text(shape.size_mm)} "
            f"mm: give an --element-mm near {default_element_mm(shape):.3g}"
        )
    _check_counts(shape, element_mm, math.prod(float(size) / element_mm for size in shape.size_mm))


def _check_counts(shape: Shape, element_mm: float, grid_cells: float) -> None:
    """From the volume, before any element is made. `Part` checks the true count."""
    metal = shape.volume_mm3 / element_mm / element_mm / element_mm
    for count, limit, what in (
        (metal, MAX_METAL_ELEMENTS, "metal elements"),
        (grid_cells, MAX_GRID_CELLS, "cells in the box around it"),
    ):
        if count > limit:
            least = max(
                math.cbrt(shape.volume_mm3 / MAX_METAL_ELEMENTS),
                math.cbrt(shape.size_mm.prod() / MAX_GRID_CELLS),
            )
            raise InputError(
                f"with elements of {element_mm:g} mm the part has about {count:,.0f} {what}, and "
                f"the limit is {limit:,}: give an --element-mm of {1.1 * least:.2g} or more"
            )


def _check_apart(shared: Bools, hold: Region, move: Region, grid: Grid) -> None:
    if shared.any():
        place = grid.origin_mm + grid.element_mm * np.argwhere(shared)[0]
        raise InputError(
            f"the held region {hold} and the moved region {move} overlap, as at "
            f"{point_text(place)}: give regions that lie more than an element "
            f"({grid.element_mm:.3g} mm) apart. A box can take a part of a face"
        )


def _keep_joining_metal(fill: Shares, held: Bools, moved: Bools) -> bool:
    """Empties the pieces that do not reach both regions. An edge or a corner joins nothing."""
    pieces, count = ndimage.label(fill)
    reaches = np.ones(count + 1, np.bool_)
    for nodes in (held, moved):
        around = np.argwhere(nodes)
        touched = np.zeros_like(reaches)
        for corner in np.ndindex(2, 2, 2):
            cells = (around - corner).clip(0, np.array(fill.shape) - 1)
            touched[pieces[tuple(cells.T)]] = True
        reaches &= touched
    if not reaches[1:].all():
        fill[~reaches[pieces]] = 0
    return bool(reaches[1:].any())


def _grid_note(shape: Shape, part: Part, asked_mm: float) -> str:
    note = (
        f"The part measures {size_text(shape.size_mm)} mm, and has {part.metal_elements:,} "
        f"elements of {part.element_mm:.4g} mm."
    )
    if part.element_mm != asked_mm:
        note += f" They are not {asked_mm:.4g} mm, so that whole ones fit between the supports."
    return note
