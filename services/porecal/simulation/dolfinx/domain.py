"""A bar between its grips."""

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.material.parameters import Material
from porecal.porosity.mesh import Mesh
from porecal.simulation.dolfinx.bindings import MPI
from porecal.simulation.dolfinx.metal import Metal
from porecal.simulation.outline import Outline


class Domain(Metal):
    """x runs along the load. Steps are in strain, and the load is the engineering stress."""

    def __init__(self, voids: Mesh, comm: MPI.Comm, outline: Outline | None = None) -> None:
        self.outline = outline or Outline.of_mesh(voids)
        super().__init__(voids, self.outline.fill, comm)
        self._supports = _lateral_supports(self._all_nodes)

    def held_dofs(self) -> Bools:
        """(nodes, 3): both end faces along the load, and three ties against sliding and spin."""
        held = np.zeros(self.nodes.shape, bool)
        held[:, 0] = np.isin(self.nodes[:, 0], (0, self.shape[0]))
        for point, axis in self._supports:
            held[:, axis] |= (self.nodes == point).all(axis=1)
        return held

    def first_velocity(self, material: Material) -> Floats:
        """That of a uniform elastic bar."""
        centre = np.array([0, self.shape[1] / 2, self.shape[2] / 2])
        return np.asarray((self.nodes - centre) * (1.0, -material.nu, -material.nu))

    def load(self, forces: Floats) -> float:
        """The mean axial Piola stress: the forces' work on a unit uniform stretch, by volume."""
        along = self.nodes[: self.owned_nodes, 0].astype(np.float64)
        return self.dot(forces[::3], along) / self.outline.reference_volume

    def shoulder_stretch(self, displacement: Floats) -> float:
        """How much longer the layers outside the gauge have grown."""
        owned, length = slice(self.owned_nodes), self.shape[0]
        layers, along = self.nodes[owned, 0], displacement[owned, 0]
        sums, counts = self.comm.allreduce(
            np.array([np.bincount(layers, weights, length + 1) for weights in (along, None)])
        )
        start, end, last = (sums / counts)[[*self.outline.gauge, length]]
        return float(last - (end - start))

    def count_by_layer(self, cells: Bools) -> Ints:
        """How many of these cells lie in each layer, over all ranks."""
        layers = np.unravel_index(self.cell_ids[cells], self.shape)[0]
        return np.asarray(self.comm.allreduce(np.bincount(layers, minlength=self.shape[0])))


def _lateral_supports(points: Ints) -> list[tuple[Ints, int]]:
    """Nodes of the first end face, each with an axis. Three ties are too few to carry load."""
    end = points[points[:, 0] == 0]
    centre = end[np.linalg.norm(end - end.mean(axis=0), axis=1).argmin()]
    in_line = end[end[:, 2] == centre[2]]
    lever = in_line[np.abs(in_line[:, 1] - centre[1]).argmax()]
    return [(centre, 1), (centre, 2), (lever, 2)]
