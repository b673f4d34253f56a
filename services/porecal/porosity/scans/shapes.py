"""Pores that are far from round, at whatever tilt. Lengths along the scan's axes can miss them."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from porecal.arrays import Floats
from porecal.porosity.scans.masks import Mask
from porecal.porosity.scans.pieces import Pieces

# A smaller pore's shape is mostly that of its voxels.
_LEAST_VOXELS = 30
# Round pores that have merged seldom pass 2.5.
_FLAT, _FLAT_SHARE = 3.0, 0.25
_ALIGNED = 2.0
_DIRECTIONS = [step for step in itertools.product((-1, 0, 1), repeat=3) if step > (0, 0, 0)]
_CONSEQUENCE = (
    "porecal's generated pores are round on average, so they miss the harm that such pores do "
    "under a load across them"
)


def shape_warnings(closed: Pieces, air: Mask) -> Iterator[str]:
    resolved = closed.sizes >= _LEAST_VOXELS
    if 2 * closed.sizes[resolved].sum() <= closed.sizes.sum():
        return
    lengths, directions = _mean_pore(closed.mask, ~(closed.mask | air))
    thin, middle, long = lengths
    flatness, volumes = _flatness(closed)
    is_flat = flatness >= _FLAT
    share = volumes[is_flat].sum() / closed.sizes.sum()
    if share >= _FLAT_SHARE:
        ratio = np.average(flatness[is_flat], weights=volumes[is_flat])
        normal = f", with their normal along {_named(directions[0])}"
        yield (
            f"flat pores, {is_flat.sum():,} in all, hold {100 * share:.0f} % of its porosity. They "
            f"are {ratio:.1f} times as wide as thick{normal if middle >= _ALIGNED * thin else ''}, "
            f"as lack of fusion and cracks are. {_CONSEQUENCE}"
        )
    elif middle >= _ALIGNED * thin:
        yield (
            f"its pores are flat: on average at least {middle / thin:.1f} times as wide as thick, "
            f"with their normal along {_named(directions[0])}. {_CONSEQUENCE}"
        )
    elif long >= _ALIGNED * middle:
        yield (
            f"its pores are drawn out along {_named(directions[2])}: on average at least "
            f"{long / middle:.1f} times as long as wide. {_CONSEQUENCE}"
        )


def _named(direction: Floats) -> str:
    direction = direction * np.sign(direction[np.abs(direction).argmax()])
    parts = ", ".join(f"{round(part, 2) + 0:g}" for part in direction)
    return f"({parts}) in slices, rows and columns"


def _mean_pore(pores: Mask, metal: Mask) -> tuple[Floats, Floats]:
    """The relative axes of the mean intercept ellipsoid, from the shortest, and their directions.

    A step d leaves an ellipsoid with semi-axes a at a rate whose square is ∝ Σ (dᵢ / aᵢ)². That
    holds for parallel pores however they have merged.
    """
    rates = [
        (pores.contacts(metal, step) + metal.contacts(pores, step))
        / math.prod(np.subtract(pores.shape, np.abs(step)).tolist())
        for step in _DIRECTIONS
    ]
    products = np.array([np.outer(step, step).ravel() for step in _DIRECTIONS])
    tensor = np.linalg.lstsq(products, np.square(rates))[0].reshape(3, 3)
    values, vectors = np.linalg.eigh(tensor)
    # The fit can dip below 0 along a sheet or a channel that has no end.
    return np.maximum(values[::-1] / values[-1], 1e-2) ** -0.5, vectors.T[::-1]


def _flatness(closed: Pieces) -> tuple[Floats, Floats]:
    """Width over thickness from the second moments, and volume, of each whole and resolved pore."""
    chosen = (closed.sizes >= _LEAST_VOXELS) & ~closed.cut()
    places, volumes = np.cumsum(chosen) - 1, closed.sizes[chosen].astype(np.float64)
    first, second = np.zeros((3, len(volumes))), np.zeros((3, 3, len(volumes)))
    for at, (runs, numbers) in enumerate(zip(closed.mask.runs, closed.numbers, strict=True)):
        starts, stops = runs.reshape(-1, 2)[chosen[numbers - 1]].T
        owners, lengths = places[numbers[chosen[numbers - 1]] - 1], (stops - starts).astype(float)
        row, column = np.divmod(starts, closed.mask.stride)
        centre = (at, row, column + (lengths - 1) / 2)
        for i in range(3):
            np.add.at(first[i], owners, lengths * centre[i])
            for j in range(i + 1):
                own = (lengths**2 - 1) / 12 if i == j == 2 else 0
                np.add.at(second[i, j], owners, lengths * own + lengths * centre[i] * centre[j])
    means = first / volumes
    spreads = np.linalg.eigvalsh(np.moveaxis(second / volumes - means * means[:, None], 2, 0))
    spreads = np.maximum(spreads, 1 / 12)  # that of one voxel
    return np.sqrt(spreads[:, 1] / spreads[:, 0]), volumes
