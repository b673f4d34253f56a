"""Which shells are solid and which are cavities, and whether the solid ones are one body.

The nesting decides, since exporters often turn the normals. Solids that overlap are united.
"""

from dataclasses import replace

import numpy as np

from porecal.arrays import Bools, Ints
from porecal.shapes.rays import Hits
from porecal.shapes.sewing import Shells, groups_of


def shell_crossings(hits: Hits, shells: Shells) -> Hits:
    """Those of the hits at which a ray enters or leaves the inside of the shell that it hits."""
    is_single = len(shells.is_oriented) == 1
    shell = shells.shell_of[hits.triangles]
    order = np.arange(len(shell)) if is_single else np.argsort(shell, kind="stable")
    is_oriented = shells.is_oriented[shell[order]]
    # Each ray leaves each shell as often as it enters, so the sums need no restart.
    winding = np.cumsum(hits.steps[order] * is_oriented)
    is_inside = (winding != 0) | (np.cumsum(~is_oriented) % 2 == 1)
    steps = np.empty_like(hits.steps)
    steps[order] = np.diff(is_inside.astype(np.int64), prepend=0)
    return replace(hits, steps=steps)[steps != 0]


def metal_crossings(crossings: Hits, shells: Shells, signs: Ints, touch: float) -> Hits:
    """Entries and exits in turn. Air or metal thinner than `touch` is where two faces coincide."""
    cover = np.cumsum(crossings.steps * signs[shells.shell_of[crossings.triangles]])
    steps = np.diff(cover > 0, prepend=0).astype(np.int64)
    metal = replace(crossings, steps=steps)[steps != 0]
    for step in (-1, 1):
        starts = np.flatnonzero(_meets_next(metal, touch) & (metal.steps == step))
        kept = np.ones(len(metal.steps), np.bool_)
        kept[starts] = kept[starts + 1] = False
        metal = metal[kept]
    return metal


def facing(shells: Shells) -> Ints:
    """By their normals: 1 for the shells that face as the largest does, −1, or 0 if in doubt."""
    corners = shells.corners_mm - shells.corners_mm[0, 0]
    volumes = np.bincount(shells.shell_of, np.linalg.det(corners)) * shells.is_oriented
    signs: Ints = np.sign(volumes * volumes[np.abs(volumes).argmax()]).astype(np.int64)
    return signs


def shell_signs(shells: Shells, surveys: list[tuple[Hits, float]]) -> Ints:
    """1 for a solid and −1 for a cavity, from each survey's crossings and touching distance."""
    signs, sign = np.zeros(len(shells.is_oriented), np.int64), 1
    while True:
        is_outermost = np.zeros(len(signs), np.bool_)
        for crossings, touch in surveys:
            left = crossings[signs[shells.shell_of[crossings.triangles]] == 0]
            is_outermost[shells.shell_of[left.triangles[_borders_air(left, touch)]]] = True
        if not is_outermost.any():
            # Those that are left are so small that no ray met them.
            return np.where(signs, signs, np.where(facing(shells) < 0, -1, 1))
        signs[is_outermost], sign = sign, -sign


def body_of_shells(shells: Shells, signs: Ints, surveys: list[tuple[Hits, float]]) -> Ints:
    """The same number for solids that overlap or touch, and −1 for cavities and unmet specks."""
    pairs, is_met = [], np.zeros(len(signs), np.bool_)
    for crossings, touch in surveys:
        shell = shells.shell_of[crossings.triangles]
        in_metal = np.cumsum(crossings.steps * signs[shell]) > 0
        joined = np.flatnonzero(in_metal | _meets_next(crossings, touch))
        pairs.append(np.array([shell[joined], shell[joined + 1]]))
        is_met[shell] = True
    groups = groups_of(len(signs), *np.concatenate(pairs, axis=1))
    return np.where(is_met & (signs > 0), groups, -1)


def _meets_next(hits: Hits, touch: float) -> Bools:
    meets = np.zeros(len(hits.steps), np.bool_)
    meets[:-1] = (np.diff(hits.rays) == 0) & (np.diff(hits.depths) < touch)
    return meets


def _borders_air(crossings: Hits, touch: float) -> Bools:
    """Whether each lies at the outside of all these shells, or coincides with one that does."""
    after = np.cumsum(crossings.steps)
    borders = (after == 0) | (after == crossings.steps)
    starts_anew = ~np.roll(_meets_next(crossings, touch), 1)
    places = starts_anew.cumsum()
    return (np.bincount(places, borders) > 0)[places]
