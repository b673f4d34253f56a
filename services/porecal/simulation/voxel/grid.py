"""How the mesh lies in memory.

Lanes run along the load. A fibre is one line of elements, or of nodes, along that axis, padded
to whole blocks of WIDTH. The elements that pad it are dead, as voids are. A sheet is the fibres
at one place along the width.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.porosity.mesh import Mesh, has_metal
from porecal.simulation.outline import Outline
from porecal.simulation.voxel.lanes import WIDTH, Buffer, aligned_zeros

# Where each row of a block's state starts.
DISPLACEMENT_GRADIENT = 0 * WIDTH  # F − I, which keeps more digits than F: three columns
STRESS = 9 * WIDTH  # of the undamaged metal
HOURGLASS_FORCE = 15 * WIDTH  # four modes along each axis
KAPPA = 27 * WIDTH
PHI = 28 * WIDTH  # phi_max in a dead element
ETA = 29 * WIDTH
OVERSTRESS = 30 * WIDTH
PLASTIC_STEP = 31 * WIDTH
BLOCK_SIZE = 32 * WIDTH


class Grid(NamedTuple):
    """A specimen's state, for a mesh of `length` × `width` × `thickness` unit cubes."""

    length: int
    elements: Buffer
    """(width, thickness, blocks, BLOCK_SIZE)"""
    velocity: Buffer
    """(width + 1, thickness + 1, 3, padded nodes), as displacement per step"""
    inverse_mass: Buffer
    """(width + 1, thickness + 1, padded nodes). Zero where a node touches no live element."""
    axially_free: Buffer
    """(padded nodes,). Zero on the two end faces, whose axial velocity is prescribed."""
    travel: Buffer
    """As `velocity`: its sum over the steps since this was last cleared. Empty unless recording."""
    plastic_strain: Buffer
    """(width, thickness, blocks, WIDTH). Empty likewise."""
    further_terms: Buffer
    """(width, thickness, blocks, WIDTH × the hardening law's terms after its first)"""
    fill: Buffer | None
    """(width, thickness, blocks, WIDTH): the outline's. None if it cuts no element."""


def initial_phi(voids: Mesh, material: Material) -> Floats:
    """(width, thickness, blocks, WIDTH): each element's damage at the start."""
    damage = material.initial_damage(voids.astype(np.float64))
    return _in_blocks(np.where(has_metal(voids), damage, material.phi_max), material.phi_max)


def _in_blocks(values: ArrayLike, padding: float) -> Floats:
    length, width, thickness = np.shape(values)
    padded = np.full((width, thickness, length + -length % WIDTH), float(padding))
    padded[..., :length] = np.moveaxis(np.asarray(values), 0, -1)
    return padded.reshape(width, thickness, -1, WIDTH)


def build_grid(
    voids: Mesh,
    material: Material,
    strain_step: float,
    *,
    recording: bool,
    outline: Outline | None = None,
) -> Grid:
    """The unloaded specimen, already moving as a uniform elastic bar so that no wave starts."""
    length, width, thickness = voids.shape
    blocks = -(-length // WIDTH)
    nodes = (blocks + 1) * WIDTH

    elements = aligned_zeros(width, thickness, blocks, BLOCK_SIZE)
    elements[..., KAPPA : KAPPA + WIDTH] = material.kappa0
    elements[..., ETA : ETA + WIDTH] = material.eta0
    elements[..., PHI : PHI + WIDTH] = initial_phi(voids, material)

    velocity = aligned_zeros(width + 1, thickness + 1, 3, nodes)
    contraction = -material.nu * strain_step
    velocity[:, :, 0] = strain_step * (np.arange(nodes) - length / 2)
    velocity[:, :, 1] = contraction * (np.arange(width + 1) - width / 2)[:, None, None]
    velocity[:, :, 2] = contraction * (np.arange(thickness + 1) - thickness / 2)[:, None]

    axially_free = aligned_zeros(nodes)
    axially_free[1:length] = 1
    fill = None
    if outline and outline.is_cut:
        fill = aligned_zeros(width, thickness, blocks, WIDTH)
        fill[:] = _in_blocks(outline.fill, 0.0)
    return Grid(
        length=length,
        elements=elements,
        velocity=velocity,
        inverse_mass=aligned_zeros(width + 1, thickness + 1, nodes),
        axially_free=axially_free,
        travel=aligned_zeros(*velocity.shape if recording else (0, 0, 0, 0)),
        plastic_strain=aligned_zeros(width, thickness, blocks if recording else 0, WIDTH),
        further_terms=aligned_zeros(width, thickness, blocks, WIDTH * len(material.law.terms[1:])),
        fill=fill,
    )


def shoulder_stretch(grid: Grid, outline: Outline, phi_max: float) -> float:
    """How much longer the layers outside the gauge have grown, each by its live elements."""
    stretch, phi = (grid.elements[..., row : row + WIDTH] for row in (DISPLACEMENT_GRADIENT, PHI))
    alive = phi < np.float32(phi_max)
    sums = (stretch * alive).sum(axis=(0, 1), dtype=np.float64)
    layers = (sums / np.maximum(alive.sum(axis=(0, 1)), 1)).ravel()
    return float(layers[: outline.gauge[0]].sum() + layers[outline.gauge[1] :].sum())
