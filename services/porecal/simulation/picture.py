"""A picture of the deformed specimen: its outside, and a lengthwise cut where it is worst hurt."""

import io
import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy import ndimage

from porecal.arrays import Bools, Floats
from porecal.fonts import with_fonts
from porecal.porosity.mesh import Mesh, has_metal, in_section, porosity_of
from porecal.simulation.snapshot import Snapshot

_DEAD, _PORE = "#15151a", "#3d9bf0"
# Neither scale comes near those two colours.
_STRAIN_COLOURS = ListedColormap(colormaps["YlGn"](np.linspace(0.08, 0.8, 256)))
_DAMAGE_COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.05, 0.85, 256)))

# Rows: to the right, upwards and towards the eye. Columns: the load, the width and the thickness.
_TURN, _TILT = math.radians(14), math.radians(20)
_RIGHT = np.array([math.cos(_TURN), 0, -math.sin(_TURN)])
_LEVEL = np.array([math.sin(_TURN), 0, math.cos(_TURN)])
_EYE = math.cos(_TILT) * _LEVEL + [0, math.sin(_TILT), 0]
_VIEW = np.array([_RIGHT, np.cross(_EYE, _RIGHT), _EYE])
_BRIGHTNESS = (0.76, 1.0, 0.92)
"""Of the faces across each axis."""

_WIDTH_INCHES = 10.0


def specimen_png(mesh: Mesh, snapshot: Snapshot, caption: str) -> bytes:
    file = io.BytesIO()
    with_fonts(specimen_figure(mesh, snapshot, caption)).savefig(file, format="png", dpi=150)
    return file.getvalue()


def specimen_figure(mesh: Mesh, snapshot: Snapshot, caption: str) -> Figure:
    """The title is `caption`, which should give the outcome, and then the snapshot's strain."""
    voids, inside = ~has_metal(mesh), in_section(mesh)
    nodes = _deformed_nodes(voids, snapshot)
    strain_scale = _scale(snapshot.plastic_strain, voids, _STRAIN_COLOURS)
    damage_scale = _scale(snapshot.damage, voids, _DAMAGE_COLOURS)
    axis, layer = worst_layer(snapshot)
    faces = _outer_faces(
        voids, inside, nodes, _colours(snapshot.plastic_strain, strain_scale, voids, snapshot)
    )
    damage_colours = _colours(snapshot.damage, damage_scale, voids, snapshot)
    cells = _cut(inside, nodes, damage_colours, axis, layer)

    heights = [_panel_inches(polygons) for polygons, _ in (faces, cells)]
    figure = Figure(figsize=(_WIDTH_INCHES, sum(heights) + 1.5), layout="constrained")
    outside, cut = figure.subplots(2, height_ratios=heights)
    across = "width" if axis == 1 else "thickness"
    place = f"Cut through layer {layer + 1} of {voids.shape[axis]} across the {across}"
    _draw(outside, *faces, "Outside, deformed to scale")
    _draw(cut, *cells, place)
    figure.colorbar(
        strain_scale, ax=outside, label="plastic strain (–)", aspect=14, shrink=0.85, pad=0.02
    )
    figure.colorbar(damage_scale, ax=cut, label="damage φ (–)", aspect=14, shrink=0.85, pad=0.02)

    key = [
        Patch(color=_DEAD, label=f"dead elements ({snapshot.dead.sum():,})"),
        Patch(color=_PORE, label=_pore_label(mesh)),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=2, frameon=False)
    figure.suptitle(
        f"{caption}. Shown at a strain of {100 * snapshot.strain:.2f} %", parse_math=False
    )
    return figure


def worst_layer(snapshot: Snapshot) -> tuple[int, int]:
    """The axis and index of the lengthwise layer with most deaths, or else the greatest damage."""

    def harm(place: tuple[int, int]) -> tuple[int, float, float]:
        axis, layer = place
        return (
            int(snapshot.dead.take(layer, axis).sum()),
            snapshot.damage.take(layer, axis).max(),
            snapshot.plastic_strain.take(layer, axis).max(),
        )

    shape = snapshot.dead.shape
    # A sheet is cut in its plane, since a cut across it would show next to nothing.
    axes = [axis for axis in (2, 1) if shape[axis] < 2 * shape[3 - axis]]
    return max(((axis, layer) for axis in axes for layer in range(shape[axis])), key=harm)


def _pore_label(mesh: Mesh) -> str:
    whole = np.count_nonzero(mesh == 1) / np.count_nonzero(in_section(mesh))
    label = f"pores ({100 * whole:.1f} % of the volume)"
    if not mesh[has_metal(mesh)].any():
        return label
    return f"{label}; finer pores ({100 * (porosity_of(mesh) - whole):.2g} %) count as damage"


def _deformed_nodes(voids: Bools, snapshot: Snapshot) -> Floats:
    """A node inside a pore has no displacement of its own, and takes the nearest metal's."""
    padded = np.pad(voids, 1, constant_values=True)
    in_pore = ndimage.minimum_filter(padded, size=2)[1:, 1:, 1:]
    nearest = ndimage.distance_transform_edt(in_pore, return_distances=False, return_indices=True)
    nodes: Floats = np.moveaxis(np.indices(in_pore.shape), 0, -1) + snapshot.displacement[*nearest]
    return nodes


def _scale(values: Floats, voids: Bools, colours: ListedColormap) -> ScalarMappable:
    low, high = float(values[~voids].min()), float(values[~voids].max())
    # Round-off in a uniform field must not look like a pattern.
    if high - low < 0.05 * high:
        low = 0.0
    return ScalarMappable(Normalize(low, max(high, low + 1e-3)), colours)


def _colours(values: Floats, scale: ScalarMappable, voids: Bools, snapshot: Snapshot) -> Floats:
    colours: Floats = scale.to_rgba(values.ravel())[:, :3].reshape(*values.shape, 3)
    colours[snapshot.dead] = to_rgb(_DEAD)
    colours[voids] = to_rgb(_PORE)
    return colours


def _outer_faces(
    voids: Bools, inside: Bools, nodes: Floats, colours: Floats
) -> tuple[Floats, Floats]:
    """The faces that border the open air and look at the eye, projected, the farthest first."""
    air = np.pad(voids, 1, constant_values=True)
    regions, _ = ndimage.label(air)
    air = regions == regions[0, 0, 0]
    pores = np.pad(voids & inside, 1)
    quads, shades = [], []
    for axis, (normal, u, v) in enumerate(np.roll(np.eye(3, dtype=int), -n, 0) for n in range(3)):
        square = np.array([0 * u, u, u + v, v])
        for side, corners in ((1, square + normal), (-1, square[::-1])):
            exposed = ~voids & np.roll(air, -side, axis)[1:-1, 1:-1, 1:-1]
            lines_pore = np.roll(pores, -side, axis)[1:-1, 1:-1, 1:-1][exposed]
            quads.append(nodes[*np.moveaxis(np.argwhere(exposed)[:, None] + corners, -1, 0)])
            colour = np.where(lines_pore[:, None], to_rgb(_PORE), colours[exposed])
            shades.append(_BRIGHTNESS[axis] * colour)
    seen = np.concatenate(quads) @ _VIEW.T
    facing = np.cross(seen[:, 2] - seen[:, 0], seen[:, 3] - seen[:, 1])[:, 2] > 0
    order = np.argsort(seen[facing, :, 2].mean(axis=1))
    return seen[facing][order, :, :2], np.concatenate(shades)[facing][order]


def _cut(
    inside: Bools, nodes: Floats, colours: Floats, axis: int, layer: int
) -> tuple[Floats, Floats]:
    """The mid-plane of one layer of elements, seen square on, with its pores underneath."""
    plane = nodes.take([layer, layer + 1], axis).mean(axis=axis)[..., [0, 3 - axis]]
    corners = plane[:-1, :-1], plane[1:, :-1], plane[1:, 1:], plane[:-1, 1:]
    shown = np.flatnonzero(inside.take(layer, axis))
    shades = colours.take(layer, axis).reshape(-1, 3)[shown]
    order = np.argsort((shades != to_rgb(_PORE)).any(axis=1), kind="stable")
    return np.stack(corners, axis=2).reshape(-1, 4, 2)[shown][order], shades[order]


def _panel_inches(polygons: Floats) -> float:
    wide, high = np.ptp(polygons, axis=(0, 1))
    return float(np.clip(0.85 * _WIDTH_INCHES * high / wide, 1.5, 4.2))


def _draw(panel: Axes, polygons: Floats, colours: Floats, title: str) -> None:
    # Edges a little darker than the face show the mesh, and close the seams of antialiasing.
    edges = 0.9 * colours
    panel.add_collection(
        PolyCollection(list(polygons), facecolors=colours, edgecolors=edges, linewidths=0.25)
    )
    panel.margins(0.01)
    panel.autoscale_view()
    panel.set_aspect("equal", adjustable="datalim")
    panel.set_axis_off()
    panel.set_title(title, loc="left", fontsize="medium")
