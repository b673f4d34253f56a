"""Pictures of a part: its supports from two sides, and where it breaks along each axis."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from porecal.arrays import Bools, Floats
from porecal.report.figures.canvas import MEASURED, MODEL, PREDICTED, WIDTH_INCHES
from porecal.simulation.part import Part
from porecal.study.parts.results import PartResults

_METAL, _HELD, _MOVED = "#c9ced6", MODEL, PREDICTED
_SHARES = ListedColormap(colormaps["RdPu"](np.linspace(0.2, 1, 256)))
_BRIGHTNESS = (0.74, 0.88, 1.0)
"""Of the faces across each axis."""
_MOST_FACES = 80_000
_TURN, _TILT = math.radians(35), math.radians(25)
_ARROW = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0}


def supports(results: PartResults) -> Figure:
    """From opposite corners, so that every side shows in one."""
    part = results.plan.part
    figure = Figure(figsize=(WIDTH_INCHES, 3.1), layout="constrained")
    corners, normals, colours = _outer_faces(part)
    for panel, side in zip(figure.subplots(1, 2), (1, -1), strict=True):
        view = _view(part, side)
        facing = normals @ view[2] > 0
        seen = corners[facing] @ view.T
        order = np.argsort(seen[:, :, 2].mean(axis=1))
        shades = colours[facing][order]
        # Edges in the face's colour close the seams of antialiasing.
        faces = PolyCollection(seen[order, :, :2], facecolors=shades, edgecolors=shades, lw=0.3)
        panel.add_collection(faces)
        _direction_and_axes(panel, part, view, seen[:, :, :2].reshape(-1, 2))
        panel.set_aspect("equal", adjustable="datalim")
        panel.set_axis_off()
    direction = results.summary["part"]["direction"].replace("-", "−")
    key = [
        Patch(color=_HELD, label="held"),
        Patch(color=_MOVED, label=f"moved towards {direction}"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=2, frameon=False)
    return figure


def breaks(results: PartResults) -> Figure:
    """A line of sight counts the samples in which any element on it died."""
    part, size = results.plan.part, results.plan.part.fill.shape
    planes = [(0, 1), (0, 2), (2, 1)]
    widths = [max(size[across], max(size) / 4) for across, _ in planes]
    height = WIDTH_INCHES * 0.7 * max(size[1:]) / sum(widths)
    figure = Figure(figsize=(WIDTH_INCHES, min(max(height, 1.2), 3.2) + 0.6), layout="constrained")
    panels, scale = figure.subplots(1, 3, width_ratios=widths), Normalize(0, 100)
    for panel, plane in zip(panels, planes, strict=True):
        counts = np.zeros([size[axis] for axis in plane])
        for run in results.finished:
            places = np.unravel_index(run.broken, size)
            counts[places[plane[0]], places[plane[1]]] += 1  # Once, however often it is listed.
        image = np.ones((*counts.shape, 3))
        image[_through(part.fill > 0, plane)] = to_rgb(_METAL)
        for nodes, colour in ((part.held, _HELD), (part.moved, _MOVED)):
            image[_through(_touching(nodes) & (part.fill > 0), plane)] = to_rgb(colour)
        image[counts > 0] = _SHARES(counts[counts > 0] / len(results.finished))[:, :3]
        ends = [part.origin_mm[a] + n * part.element_mm for a in plane for n in (0, size[a])]
        left, right, bottom, top = np.round(ends, 5).tolist()  # Or the tick at 0 may be lost.
        extent = left, right, bottom, top
        panel.imshow(
            image.swapaxes(0, 1), origin="lower", extent=extent, interpolation="antialiased"
        )
        panel.set(xlabel=f"{'xyz'[plane[0]]} (mm)", ylabel=f"{'xyz'[plane[1]]} (mm)")
        for axis, count in zip((panel.xaxis, panel.yaxis), counts.shape, strict=True):
            axis.set_major_locator(MaxNLocator(max(5 * count // max(size), 1), min_n_ticks=1))
        panel.spines[["top", "right"]].set_visible(False)
    if results.weakest_place:
        colours = ScalarMappable(scale, _SHARES)
        figure.colorbar(colours, ax=panels, label="samples broken (%)", aspect=14, pad=0.02)
    return figure


def _through(cells: Bools, plane: tuple[int, int]) -> Bools:
    return np.asarray(np.moveaxis(cells, plane, (0, 1)).any(axis=2))


def _touching(nodes: Bools) -> Bools:
    """The elements with a corner among the nodes."""
    for axis in range(3):
        along = np.moveaxis(nodes, axis, 0)
        nodes = np.moveaxis(along[:-1] | along[1:], 0, axis)
    return nodes


def _in_blocks(cells: Bools, step: int) -> Bools:
    padded = np.pad(cells, [(0, -count % step) for count in cells.shape])
    blocks = [n for count in padded.shape for n in (count // step, step)]
    return np.asarray(padded.reshape(blocks).any(axis=(1, 3, 5)))


def _outer_faces(part: Part) -> tuple[Floats, Floats, Floats]:
    """Their corners in mm, (faces, 4, 3), and their normals and colours. A large part has blocks
    of elements in place of single ones."""
    metal = part.fill > 0
    count = sum(np.diff(metal, axis=axis, prepend=False, append=False).sum() for axis in range(3))
    step = math.ceil(math.sqrt(count / _MOST_FACES))
    kinds = np.zeros(_in_blocks(metal, step).shape, int)
    for kind, nodes in enumerate((part.held, part.moved), 1):
        kinds[_in_blocks(_touching(nodes) & metal, step)] = kind
    metal, palette = _in_blocks(metal, step), np.array([*map(to_rgb, (_METAL, _HELD, _MOVED))])
    air, found = np.pad(~metal, 1, constant_values=True), []
    for axis in range(3):
        normal, u, v = np.roll(np.eye(3, dtype=int), -axis, 0)
        square = np.array([0 * u, u, u + v, v])
        for side in (1, -1):
            exposed = metal & np.roll(air, -side, axis)[1:-1, 1:-1, 1:-1]
            corners = np.argwhere(exposed)[:, None] + square + (side > 0) * normal
            corners = np.minimum(step * corners, part.fill.shape) * part.element_mm
            normals = np.tile(side * normal, (len(corners), 1))
            found.append((corners, normals, _BRIGHTNESS[axis] * palette[kinds[exposed]]))
    corners, normals, colours = map(np.concatenate, zip(*found, strict=True))
    return corners, normals, colours


def _view(part: Part, side: int) -> Floats:
    """Rows: to the right, upwards and towards the eye. It looks most at the part's broad side."""
    thin, middle, long = np.argsort(part.fill.shape, kind="stable")
    level, up = np.zeros(3), np.eye(3)[middle]
    level[[thin, long]] = math.cos(_TURN), math.sin(_TURN)
    eye = side * (math.cos(_TILT) * level + math.sin(_TILT) * up)
    right = np.cross(up, eye) / math.cos(_TILT)
    return np.array([right, np.cross(eye, right), eye])


def _direction_and_axes(panel: Axes, part: Part, view: Floats, seen: NDArray[Any]) -> None:
    low, length = seen.min(axis=0), 0.2 * np.ptp(seen, axis=0).max()
    start = view[:2] @ (np.argwhere(part.moved).mean(axis=0) * part.element_mm)
    tip = start + part.sign * length * view[:2, part.axis]
    panel.annotate(
        "",
        tip,
        tuple(start),
        arrowprops=_ARROW | {"color": MEASURED, "lw": 2.2, "mutation_scale": 16},
    )
    origin = low + length * np.array([-0.9, 0.4])
    for name, along in zip("xyz", 0.55 * length * view[:2].T, strict=True):
        panel.annotate(
            "", origin + along, tuple(origin), arrowprops=_ARROW | {"color": MEASURED, "lw": 0.8}
        )
        x, y = origin + along * (1 + 0.14 * length / np.linalg.norm(along))
        panel.text(x, y, name, ha="center", va="center", fontsize=9)
    panel.update_datalim([tip, origin - 0.7 * length, origin + 0.7 * length])
    panel.margins(0.02)
    panel.autoscale_view()
