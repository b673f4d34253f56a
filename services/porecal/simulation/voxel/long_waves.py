"""A lighter mass for long waves, so that the steps need not shrink with the elements.

A lumped mass must be heavy enough for the shortest wave. A neck, though, moves both halves of the
bar, and their inertia delays it. So the inverse mass gets a second term, Z (Zᵀ L Z)⁻¹ Zᵀ. Z holds
the motions that are smooth across each section and arbitrary along the bar, and L is the Laplacian
of a solid block, which bounds the stiffness whatever its voids. All those motions then ring at
about one frequency, however long they are. Equilibrium does not depend on the mass.

Each shape across the width, times each across the thickness, has its own tridiagonal system.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from porecal.arrays import Floats
from porecal.simulation.voxel.lanes import (
    WIDTH,
    Buffer,
    aligned_zeros,
    inlined,
    load,
    spread,
    store,
)
from porecal.simulation.voxel.tensors import Vector, add, dot, load_vector, scale, store_vector

SHAPES = 3
"""Across each side: the polynomials of a lower degree than this. A `Vector` holds the three."""


class LongWaves(NamedTuple):
    """A sheet is the nodes at one place along the width. Rows run along the load."""

    across_width: Buffer
    """(width + 1, SHAPES)"""
    across_thickness: Buffer
    """(thickness + 1, SHAPES)"""
    inverse_pivots: Buffer
    """(length + 1, 3 × SHAPES²), of the tridiagonal systems. Zero where motion is prescribed."""
    loads: Buffer
    """(width + 1, SHAPES, 3, padded nodes): each sheet's forces on the shapes of the thickness."""
    amplitudes: Buffer
    """(3 × SHAPES², padded nodes): the systems' right-hand sides, and then their solutions."""
    kicks: Buffer
    """As `loads`: the change of velocity that each sheet has still to take."""


def long_waves_of(shape: tuple[int, ...], nodes: int) -> LongWaves:
    length, width, thickness = shape
    (across_width, roughness_a), (across_thickness, roughness_b) = map(_shapes, (width, thickness))
    # The shift holds the bar's rigid motions, which have no stiffness.
    roughness = np.add.outer(roughness_a, roughness_b).ravel().repeat(3) + (np.pi / length) ** 2
    diagonal = np.outer(_node_weights(length), 2 + roughness)
    diagonal[[0, -1], 0::3] = np.inf
    inverse_pivots = np.zeros_like(diagonal)
    for node in range(length + 1):
        inverse_pivots[node] = 1 / (diagonal[node] - inverse_pivots[node - 1])
    return LongWaves(
        across_width=np.ascontiguousarray(across_width, np.float32),
        across_thickness=np.ascontiguousarray(across_thickness, np.float32),
        inverse_pivots=inverse_pivots.astype(np.float32),
        loads=aligned_zeros(width + 1, SHAPES, 3, nodes),
        amplitudes=aligned_zeros(3 * SHAPES**2, nodes),
        kicks=aligned_zeros(width + 1, SHAPES, 3, nodes),
    )


def _node_weights(elements: int) -> Floats:
    return np.array([0.5, *np.ones(elements - 1), 0.5])


def _shapes(elements: int) -> tuple[Floats, Floats]:
    """Polynomials that are orthonormal and have orthogonal slopes, and their squared slopes."""
    count = min(SHAPES, elements + 1)
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, elements + 1), count - 1)
    slopes = np.diff(basis, axis=0)
    roughness, mixes = eigh(slopes.T @ slopes, basis.T * _node_weights(elements) @ basis)
    unused = 0, SHAPES - count
    return np.pad(basis @ mixes, ((0, 0), unused)), np.pad(roughness, unused)


@inlined
def clear_sheet(rows: Buffer, sheet: int) -> None:
    """Of the loads or of the kicks."""
    size = SHAPES * 3 * rows.shape[3]
    for at in range(sheet * size, (sheet + 1) * size, WIDTH):
        store(rows, at, spread(0.0))


@inlined
def add_loads(waves: LongWaves, sheet: int, fibre: int, faces: Buffer, near: int, far: int) -> None:
    """Of one fibre, whose forces start at `near` and `far`. The pivots drop those on the grips."""
    size = 3 * waves.loads.shape[3]
    weights = _weights(waves, fibre)
    for at in range(0, size, WIDTH):
        shares = scale(load(faces, near + at) + load(faces, far + at), weights)
        row = sheet * SHAPES * size + at
        store_vector(waves.loads, row, add(load_vector(waves.loads, row, size), shares), size)


@inlined
def _weights(waves: LongWaves, fibre: int) -> Vector:
    shapes = waves.across_thickness
    return spread(shapes[fibre, 0]), spread(shapes[fibre, 1]), spread(shapes[fibre, 2])


@inlined
def find_kicks(waves: LongWaves, compliance: float) -> None:
    """Turn every sheet's loads into kicks."""
    sheets, size = len(waves.loads), SHAPES * 3 * waves.loads.shape[3]
    for shape in range(SHAPES):
        for at in range(0, size, WIDTH):
            total = spread(0.0)
            for sheet in range(sheets):
                total = total + waves.across_width[sheet, shape] * load(
                    waves.loads, sheet * size + at
                )
            store(waves.amplitudes, shape * size + at, compliance * total)
    _solve_tridiagonal(waves.inverse_pivots, waves.amplitudes)
    for sheet in range(sheets):
        for at in range(0, size, WIDTH):
            total = spread(0.0)
            for shape in range(SHAPES):
                amplitude = load(waves.amplitudes, shape * size + at)
                total = total + waves.across_width[sheet, shape] * amplitude
            store(waves.kicks, sheet * size + at, total)


@inlined
def _solve_tridiagonal(inverse_pivots: Buffer, x: Buffer) -> None:
    """Thomas's algorithm on every row of x, with −1 beside the diagonal."""
    nodes, rows = inverse_pivots.shape
    for row in range(rows):
        x[row, 0] *= inverse_pivots[0, row]
    for node in range(1, nodes):
        for row in range(rows):
            x[row, node] = (x[row, node] + x[row, node - 1]) * inverse_pivots[node, row]
    for node in range(nodes - 2, -1, -1):
        for row in range(rows):
            x[row, node] += x[row, node + 1] * inverse_pivots[node, row]


@inlined
def kick_sheet(waves: LongWaves, velocity: Buffer, sheet: int) -> None:
    fibres, size = velocity.shape[1], 3 * velocity.shape[3]
    for fibre in range(fibres):
        weights, first = _weights(waves, fibre), (sheet * fibres + fibre) * size
        for at in range(0, size, WIDTH):
            kick = dot(weights, load_vector(waves.kicks, sheet * SHAPES * size + at, size))
            store(velocity, first + at, load(velocity, first + at) - kick)
