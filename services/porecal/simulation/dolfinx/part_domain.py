"""A part between its supports."""

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.porosity.mesh import Mesh
from porecal.simulation.dolfinx.bindings import MPI
from porecal.simulation.dolfinx.metal import Metal
from porecal.simulation.imperfection import imperfect
from porecal.simulation.part import Part


class PartDomain(Metal):
    """Steps are in mm of the moved region's travel, and the load is in N."""

    def __init__(self, part: Part, voids: Mesh, comm: MPI.Comm) -> None:
        voids = np.where(part.fill > 0, voids, 1.0)
        super().__init__(voids, imperfect(part.fill), comm)
        self._part = part
        for name, region in (("held", part.held), ("moved", part.moved)):
            if not region[tuple(self._all_nodes.T)].any():
                raise InputError(f"the {name} region touches no metal: make it larger")
        self._moved = part.moved[tuple(self.nodes.T)]
        self.motion: Floats = np.zeros(self.nodes.shape)
        """(nodes, 3), in element lengths for each mm. Any motion that suits the supports gives the
        load at equilibrium. The elastic one also cancels most of what Newton leaves unbalanced."""
        self.motion[self._moved, part.axis] = part.sign / part.element_mm

    def held_dofs(self) -> Bools:
        held = np.repeat(self._part.held[tuple(self.nodes.T)][:, None], 3, axis=1)
        held[self._moved, self._part.axis] = True
        return held

    def first_velocity(self, material: Material) -> Floats:
        return self.motion

    def load(self, forces: Floats) -> float:
        """The forces' work on `motion`."""
        return self.dot(forces, self.motion[: self.owned_nodes].ravel()) * self._part.element_mm**3
