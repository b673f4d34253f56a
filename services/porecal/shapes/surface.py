"""A shape that closed shells of triangles bound."""

import math
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.errors import InputError
from porecal.shapes import bodies
from porecal.shapes.rays import Hits, Rays, cast, quickest_frames
from porecal.shapes.sewing import SEAM, Shells, sew
from porecal.shapes.shape import Chords, Grid, Shape, Shares, point_text

_SURVEY_HITS, _CLOSER_SURVEY_HITS = 50_000, 600_000
_MOST_HITS = 10_000_000
_NO_VOLUME = "it encloses no volume: export a solid, and not a sheet"


def _lattice(count: int, stride: int) -> Floats:
    """Points in the unit square, no two of which share a coordinate."""
    index = np.arange(count)
    return (np.column_stack([index * stride % count, index]) + 0.5) / count


def _mirrored(quarter: Floats) -> Floats:
    half = np.concatenate([quarter / 2, quarter / 2 * [-1, 1] + [1, 0]])
    whole = np.concatenate([half, half * [1, -1] + [0, 1]])
    return whole[np.argsort(whole[:, 1], kind="stable")]


# Mirrored, so that a symmetric shape fills a symmetric grid. It finds a face to 1/136 of a cell.
_IN_ELEMENT = _mirrored(_lattice(34, 21))
_IN_SURVEY = _lattice(21, 13)
_MIDDLE = _lattice(1, 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface(Shape):
    shells: Shells
    signs: Ints
    frames: list[list[int]]

    def shares(self, grid: Grid) -> tuple[Shares, None]:
        # Shares are exact along the rays, so these face the most surface, if time allows.
        hits = _seen_areas(self.shells) * len(_IN_ELEMENT) / grid.element_mm**2
        axis = int(hits.argmax() if hits.max() < _MOST_HITS else hits.argmin())
        rays = Rays(self.frames[axis], grid.origin_mm, grid.element_mm, _IN_ELEMENT)
        columns, rows, layers = (grid.counts[each] for each in rays.frame)
        changes = np.zeros((columns, rows, layers + 2))
        for batch in cast(self.shells.corners_mm, rays):
            metal = self._metal(batch, rays)
            row = metal.lines // len(_IN_ELEMENT)
            is_on_grid = (metal.columns >= 0) & (metal.columns < columns) & (row < rows)
            metal, row = metal[is_on_grid], row[is_on_grid]
            beyond, layer = np.modf(metal.depths.clip(0, layers))
            cells = (metal.columns * rows + row) * (layers + 2) + layer.astype(np.int64)
            np.add.at(changes.reshape(-1), cells, metal.steps * (1 - beyond))
            np.add.at(changes.reshape(-1), cells + 1, metal.steps * beyond)
        np.cumsum(changes, axis=2, out=changes)
        fill = changes[:, :, :layers].transpose(np.argsort(rays.frame)).astype(np.float32, "C")
        fill /= len(_IN_ELEMENT)
        return fill.clip(0, 1, out=fill), None

    def chords_through(self, grid: Grid) -> tuple[Chords, ...]:
        all_rays = [Rays(frame, grid.origin_mm, grid.element_mm, _MIDDLE) for frame in self.frames]
        return tuple(
            _chords(self.shells, rays, self._metal(_all_hits(self.shells, rays), rays))
            for rays in all_rays
        )

    def _metal(self, hits: Hits, rays: Rays) -> Hits:
        crossings = bodies.shell_crossings(hits, self.shells)
        touch = SEAM * self.size_mm.max() / rays.spacing_mm
        return bodies.metal_crossings(crossings, self.shells, self.signs, touch)


def enclosed_by(name: str, corners_mm: Floats) -> Surface:
    """`corners_mm` is (triangles, 3, 3). InputError unless they enclose one body."""
    shells = sew(corners_mm)
    low, high = shells.corners_mm.min(axis=(0, 1)), shells.corners_mm.max(axis=(0, 1))
    areas, touch_mm = _seen_areas(shells), SEAM * float((high - low).max())
    if (high - low).min() <= touch_mm or not areas.all():
        raise InputError(_NO_VOLUME)
    frames = quickest_frames(shells.corners_mm)
    for hits in (_SURVEY_HITS, _CLOSER_SURVEY_HITS):
        spacings = np.sqrt(areas * len(_IN_SURVEY) / hits)
        all_rays = [Rays(frames[axis], low, float(spacings[axis]), _IN_SURVEY) for axis in range(3)]
        surveys = [
            (bodies.shell_crossings(_all_hits(shells, rays), shells), touch_mm / rays.spacing_mm)
            for rays in all_rays
        ]
        signs = bodies.shell_signs(shells, surveys)
        body_of = bodies.body_of_shells(shells, signs, surveys)
        if len(found := np.unique(body_of[body_of >= 0])) <= 1:
            break
    else:
        first, second = (_place(shells, body_of == body) for body in found[:2])
        raise InputError(
            f"it holds {len(found):,} separate bodies, one around {first} and another around "
            f"{second}: export one part alone, or join them"
        )
    chords = tuple(
        _chords(shells, rays, bodies.metal_crossings(crossings, shells, signs, touch))
        for rays, (crossings, touch) in zip(all_rays, surveys, strict=True)
    )
    if not all(len(each.rays) for each in chords):
        raise InputError(_NO_VOLUME)
    notes, warnings = _account(shells, signs)
    return Surface(
        name=name,
        low_mm=low,
        high_mm=high,
        chords=chords,
        notes=notes,
        warnings=warnings,
        shells=shells,
        signs=signs,
        frames=frames,
    )


def _account(shells: Shells, signs: Ints) -> tuple[tuple[str, ...], tuple[str, ...]]:
    notes, warnings = [], []
    if (solids := int((signs > 0).sum())) > 1:
        notes.append(f"Its {solids:,} solids overlap or touch, and count as one body.")
    if cavities := int((signs < 0).sum()):
        notes.append(f"It has {cavities:,} closed {'cavity' if cavities == 1 else 'cavities'}.")
    if (is_doubtful := (signs < 0) & (bodies.facing(shells) > 0)).any():
        first = np.arange(len(signs)) == is_doubtful.argmax()
        warnings.append(
            f"The shell around {_place(shells, first)} lies inside the part, so it counts as a "
            "cavity, though it faces outwards as a solid does. If it is metal, unite the solids "
            "before exporting them."
        )
    return tuple(notes), tuple(warnings)


def _place(shells: Shells, is_chosen: Bools) -> str:
    corners = shells.corners_mm[is_chosen[shells.shell_of]]
    return point_text((corners.min(axis=(0, 1)) + corners.max(axis=(0, 1))) / 2)


def _area_vectors(corners: Floats) -> Floats:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def _seen_areas(shells: Shells) -> Floats:
    """The surface's area as seen along each axis, hidden layers included."""
    areas: Floats = np.abs(_area_vectors(shells.corners_mm)).sum(axis=0)
    return areas


def _all_hits(shells: Shells, rays: Rays) -> Hits:
    return Hits.joined(list(cast(shells.corners_mm, rays)))


def _chords(shells: Shells, rays: Rays, metal: Hits) -> Chords:
    normals = _area_vectors(shells.corners_mm[metal.triangles])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), math.ulp(0))
    normals *= -(metal.steps * np.sign(normals[:, rays.axis]))[:, None]
    ends = rays.points_mm(metal).reshape(-1, 2, 3)
    return Chords(rays.axis, rays.area_mm2, metal.rays[::2], ends, normals.reshape(-1, 2, 3))
