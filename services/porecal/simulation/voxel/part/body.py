"""A part's state, as the compiled steps take it. Lengths are in elements."""

from typing import NamedTuple

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.material.parameters import Material
from porecal.simulation.imperfection import imperfect
from porecal.simulation.part import Part
from porecal.simulation.voxel.grid import BLOCK_SIZE, ETA, KAPPA, PHI
from porecal.simulation.voxel.lanes import WIDTH, Buffer, aligned_zeros
from porecal.simulation.voxel.part.layout import Layout

# The rows of a block's history: its plastic strain at the last survey, the integrals over that of
# triaxiality and of the Lode parameter, and the last displacement at which it was seen alive.
SURVEYED, TRIAXIALITY, LODE, ALIVE_AT = range(4)

OVERHANG = 2 * WIDTH
"""The dead lanes that end a stretch reach past its nodes. They read what lies there, and add
zeros to it."""


class Body(NamedTuple):
    elements: Buffer
    """(blocks, BLOCK_SIZE), as in a bar"""
    further_terms: Buffer
    fill: Buffer
    """(blocks, WIDTH). Zero where there never was metal."""
    plastic_strain: Buffer
    """(blocks, WIDTH)"""
    history: Buffer
    """(4, blocks, WIDTH)"""
    corners: Ints
    """(blocks, 4): the first lane's lower nodes, in the order of `element.modes_of`"""
    ends_full: Bools
    """(blocks,): whether its last lane ends a stretch, so that no block takes the upper face."""
    blocks_by_sheet: Ints

    velocity: Buffer
    """(3, nodes), as displacement per step"""
    travel: Buffer
    """As `velocity`: its sum over the steps"""
    inverse_mass: Buffer
    """(nodes,). Zero where a node is held, or touches no live element."""
    is_held: Buffer
    is_moved: Buffer
    direction: Buffer
    """(3,): 1 along the axis of the load"""
    node_blocks_by_sheet: Ints


def build_body(part: Part, metal: Bools, layout: Layout, material: Material) -> Body:
    """`start` must follow."""
    blocks, nodes = len(layout.elements), len(layout.nodes) * WIDTH + OVERHANG
    fill, is_held, is_moved = aligned_zeros(blocks, WIDTH), *aligned_zeros(2, nodes)
    fill[:] = layout.elements.pack(layout.inward(imperfect(part.fill) * metal))
    is_held[:-OVERHANG] = layout.nodes.pack(layout.inward(part.held)).ravel()
    is_moved[:-OVERHANG] = layout.nodes.pack(layout.inward(part.moved)).ravel()
    steps = np.array([(0, 1, 1), (0, 1, 0), (0, 0, 1), (0, 0, 0)])
    corners = [layout.nodes.address(layout.elements.first + step[:, None]) for step in steps]
    return Body(
        elements=aligned_zeros(blocks, BLOCK_SIZE),
        further_terms=aligned_zeros(blocks, WIDTH * len(material.law.terms[1:])),
        fill=fill,
        plastic_strain=aligned_zeros(blocks, WIDTH),
        history=aligned_zeros(4, blocks, WIDTH),
        corners=np.stack(corners, axis=1),
        ends_full=layout.elements.is_last & (layout.elements.used == WIDTH),
        blocks_by_sheet=layout.elements.by_sheet,
        velocity=aligned_zeros(3, nodes),
        travel=aligned_zeros(3, nodes),
        inverse_mass=aligned_zeros(nodes),
        is_held=is_held,
        is_moved=is_moved,
        direction=np.equal(layout.axes, part.axis).astype(np.float32),
        node_blocks_by_sheet=layout.nodes.by_sheet,
    )


def start(body: Body, initial_phi: Floats | Buffer, material: Material) -> None:
    """Put it at rest and unloaded. `initial_phi` is (blocks, WIDTH)."""
    for values in (body.elements, body.further_terms, body.plastic_strain, body.history):
        values.fill(0)
    body.velocity.fill(0)
    body.travel.fill(0)
    body.elements[:, KAPPA : KAPPA + WIDTH] = material.kappa0
    body.elements[:, ETA : ETA + WIDTH] = material.eta0
    body.elements[:, PHI : PHI + WIDTH] = initial_phi


def rows_of(body: Body, first: int, count: int) -> Buffer:
    """(blocks, WIDTH, count), from the row that starts at `first`."""
    return body.elements[:, first : first + count * WIDTH].reshape(-1, count, WIDTH).swapaxes(1, 2)
