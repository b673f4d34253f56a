"""The compiled part of the light mass: from nodal forces to the coarse grid, and back as kicks.

A line is a fibre of the coarse grid, with a value at every fine node along it. So a block of
nodes meets four lines with whole registers. A layer is the sheets of one cell's width.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from porecal.arrays import Floats, Ints
from porecal.simulation.voxel.lanes import (
    WIDTH,
    Buffer,
    aligned_zeros,
    inlined,
    load,
    spread,
    store,
)
from porecal.simulation.voxel.part.coarse_grid import Cells
from porecal.simulation.voxel.part.layout import Blocks
from porecal.simulation.voxel.tensors import Vector, add, load_vector, scale, store_vector


class LongWaves(NamedTuple):
    cell_size: int
    line_of_block: Ints
    """(node blocks,): where each meets the nearer of its lines, within a plane."""
    share_of_block: Buffer
    """(node blocks,): the weight of the farther line."""
    loads: Buffer
    """(2 × planes, lines, 3, padded length). A plane has one sum from each of its two layers."""
    kicks: Buffer
    """(planes, lines, 3, padded length)"""
    hat: Buffer
    """A coarse node's shape along a line."""
    coarse_nodes: Ints
    """(nodes, 2): the plane, and where the hat starts in it."""
    lower: Buffer
    """(3 × nodes, band): Cholesky's factor of the stiffness, to the left of the diagonal."""
    inverse_diagonal: Buffer
    amplitudes: Buffer
    """(band + 3 × nodes,)"""


def long_waves_of(nodes: Blocks, cells: Cells) -> LongWaves:
    size, (length, sheets, fibres) = cells.size, nodes.shape
    hat = aligned_zeros(2 * size + -2 * size % WIDTH)
    hat[: 2 * size] = 1 - np.abs(np.arange(2 * size) - size) / size
    padded = length + 2 * size + len(hat)
    planes, plane = (sheets - 1) // size + 2, ((fibres - 1) // size + 2, 3, padded)
    line, past = np.divmod(nodes.first[2], size)
    lane, sheet, fibre = cells.nodes.T
    return LongWaves(
        cell_size=size,
        line_of_block=line * 3 * padded + size + nodes.first[0],
        share_of_block=(past / size).astype(np.float32),
        loads=aligned_zeros(2 * planes, *plane),
        kicks=aligned_zeros(planes, *plane),
        hat=hat,
        coarse_nodes=np.stack([sheet, fibre * 3 * padded + size * lane], axis=1),
        lower=aligned_zeros(3 * len(lane), cells.band),
        inverse_diagonal=aligned_zeros(3 * len(lane)),
        amplitudes=aligned_zeros(cells.band + 3 * len(lane)),
    )


def take_factor(waves: LongWaves, factor: Floats) -> None:
    waves.lower[:] = factor[:, :-1]
    waves.inverse_diagonal[:] = 1 / factor[:, -1]


@inlined
def _plane_size(waves: LongWaves) -> int:
    _, lines, _, length = waves.kicks.shape
    return int(lines * 3 * length)


@inlined
def add_load(waves: LongWaves, layer: int, across: float, block: int, force: Vector) -> None:
    """`across` is how far through its layer the block's sheet lies."""
    length, farther = waves.kicks.shape[3], waves.share_of_block[block]
    for side in range(2):
        on_plane = scale(spread(across if side else 1 - across), force)
        for line in range(2):
            at = (2 * layer + 1 + side) * _plane_size(waves) + line * 3 * length
            at += waves.line_of_block[block]
            share = scale(spread(farther) if line else 1.0 - spread(farther), on_plane)
            store_vector(waves.loads, at, add(load_vector(waves.loads, at, length), share), length)


@inlined
def _kick_on_plane(waves: LongWaves, plane: int, block: int) -> Vector:
    length, farther = waves.kicks.shape[3], spread(waves.share_of_block[block])
    at = plane * _plane_size(waves) + waves.line_of_block[block]
    return add(
        scale(1.0 - farther, load_vector(waves.kicks, at, length)),
        scale(farther, load_vector(waves.kicks, at + 3 * length, length)),
    )


@inlined
def kick_of(waves: LongWaves, layer: int, across: float, block: int) -> Vector:
    return add(
        scale(spread(1 - across), _kick_on_plane(waves, layer, block)),
        scale(spread(across), _kick_on_plane(waves, layer + 1, block)),
    )


@inlined
def _clear_hats(waves: LongWaves, lines: Buffer, copies: int) -> None:
    """Nothing else has been written to, and clearing it all would cost time for empty space."""
    for node in range(len(waves.coarse_nodes)):
        for copy in range(copies):
            plane = copies * waves.coarse_nodes[node, 0] + copy
            at = plane * _plane_size(waves) + waves.coarse_nodes[node, 1]
            for lane in range(0, len(waves.hat), WIDTH):
                zero = spread(0.0)
                store_vector(lines, at + lane, (zero, zero, zero), lines.shape[3])


@inlined
def clear_kicks(waves: LongWaves) -> None:
    _clear_hats(waves, waves.kicks, 1)


@inlined
def find_kicks(waves: LongWaves, compliance: float) -> float:
    """Turn the loads into kicks. Return their product."""
    band, length, size = waves.lower.shape[1], waves.kicks.shape[3], _plane_size(waves)
    loads = waves.loads.flat
    for node in range(len(waves.coarse_nodes)):
        for axis in range(3):
            at = (
                2 * waves.coarse_nodes[node, 0] * size + waves.coarse_nodes[node, 1] + axis * length
            )
            total = np.float32(0)
            for lane in range(1, 2 * waves.cell_size):
                total += waves.hat[lane] * (loads[at + lane] + loads[at + size + lane])
            waves.amplitudes[band + 3 * node + axis] = total
    _clear_hats(waves, waves.loads, 2)
    clear_kicks(waves)
    product = _solve(waves.lower, waves.inverse_diagonal, waves.amplitudes)
    for node in range(len(waves.coarse_nodes)):
        for axis in range(3):
            at = waves.coarse_nodes[node, 0] * size + waves.coarse_nodes[node, 1] + axis * length
            amplitude = compliance * waves.amplitudes[band + 3 * node + axis]
            for lane in range(0, len(waves.hat), WIDTH):
                kick = load(waves.kicks, at + lane) + amplitude * load(waves.hat, lane)
                store(waves.kicks, at + lane, kick)
    return float(compliance * product)


@njit(fastmath={"reassoc", "contract"}, error_model="numpy", _nrt=False)  # type: ignore[untyped-decorator]
def _solve(lower: Buffer, inverse_diagonal: Buffer, x: Buffer) -> float:
    """Replace b by (L Lᵀ)⁻¹ b, and return their product. Both follow a band's width of zeros."""
    rows, band = lower.shape
    product = 0.0
    for row in range(rows):
        earlier, total = x[row : row + band], np.float32(0)
        for column in range(band):
            total += lower[row, column] * earlier[column]
        x[row + band] = (x[row + band] - total) * inverse_diagonal[row]
        product += x[row + band] ** 2
    for row in range(rows - 1, -1, -1):
        value = x[row + band] * inverse_diagonal[row]
        x[row + band] = value
        for column in range(0, band, WIDTH):
            store(x, row + column, load(x, row + column) - value * load(lower, row * band + column))
    return product
