"""The metal as a distributed mesh, and the way between its order and the grid's."""

import abc

import basix.ufl
import numpy as np
import ufl
from numpy.typing import NDArray

from porecal.arrays import Bools, Floats, Ints
from porecal.material.parameters import Material
from porecal.porosity.mesh import Mesh, has_metal
from porecal.simulation.dolfinx.bindings import MPI, fem, mesh

# Basix's order of a hexahedron's corners: x runs fastest.
_CORNERS = np.array([(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)])


class Metal(abc.ABC):
    """Unit cubes. Voids have no cells. A subclass says how they are held and loaded."""

    def __init__(self, voids: Mesh, fill: NDArray[np.float32], comm: MPI.Comm) -> None:
        self.comm, self.shape = comm, voids.shape
        self.node_shape = tuple(size + 1 for size in voids.shape)
        metal = np.argwhere(has_metal(voids))
        corners = self._node_ids((metal[:, None] + _CORNERS).reshape(-1, 3))
        used, cells = np.unique(corners, return_inverse=True)
        points = np.column_stack(np.unravel_index(used, self.node_shape))
        self._all_nodes: Ints = points

        given = slice(None if comm.rank == 0 else 0)
        geometry = ufl.Mesh(basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,)))
        self.mesh = mesh.create_mesh(
            comm, cells.reshape(-1, 8)[given], geometry, points[given].astype(np.float64)
        )
        self.space = fem.functionspace(self.mesh, ("Lagrange", 1, (3,)))
        self.nodes: Ints = np.rint(self.space.tabulate_dof_coordinates()).astype(np.int64)
        """(nodes, 3). This rank's own come first, then its ghosts."""
        self.owned_nodes: int = self.space.dofmap.index_map.size_local
        self.node_count = len(points)
        self.node_ids = self._node_ids(self.nodes)
        original_cells = self.mesh.topology.original_cell_index
        self.cell_ids: Ints = np.flatnonzero(has_metal(voids))[original_cells]
        """Flat indices into the grid. No cell is a ghost."""
        self.void_fractions: Floats = voids.ravel()[self.cell_ids].astype(np.float64)
        self.fill: Floats = fill[np.unravel_index(self.cell_ids, self.shape)].astype(float)

    def _node_ids(self, points: Ints) -> Ints:
        return np.asarray(np.ravel_multi_index(tuple(points.T), self.node_shape))

    @abc.abstractmethod
    def held_dofs(self) -> Bools:
        """(nodes, 3): the displacements that are prescribed."""

    @abc.abstractmethod
    def first_velocity(self, material: Material) -> Floats:
        """(nodes, 3), for a unit step. Prescribed nodes keep it, and for the rest it is a guess."""

    @abc.abstractmethod
    def load(self, forces: Floats) -> float:
        """What the curve shows, from the forces on this rank's own unknowns."""

    def gather_cells(self, values: Floats) -> Floats:
        """From (cells, ...) on every rank to (*shape, ...) on rank 0."""
        return self._gather(self.cell_ids, values, self.shape)

    def gather_nodes(self, values: Floats) -> Floats:
        """From (nodes, ...) on every rank to (*node_shape, ...) on rank 0."""
        owned = slice(self.owned_nodes)
        return self._gather(self.node_ids[owned], values[owned], self.node_shape)

    def own_cells(self, grid: Floats) -> Floats:
        return grid[np.unravel_index(self.cell_ids, self.shape)]

    def own_nodes(self, grid: Floats) -> Floats:
        return grid.reshape(-1, *grid.shape[3:])[self.node_ids]

    def _gather(self, ids: Ints, values: Floats, shape: tuple[int, ...]) -> Floats:
        parts = self.comm.gather((ids, values))
        if parts is None:
            return np.zeros(0)
        grid = np.zeros((*shape, *values.shape[1:]))
        for part_ids, part in parts:
            grid[np.unravel_index(part_ids, shape)] = part
        return grid

    def dot(self, a: Floats, b: Floats) -> float:
        return float(self.comm.allreduce(a @ b))

    def largest(self, values: Floats) -> float:
        return float(self.comm.allreduce(values.max(initial=0.0), op=MPI.MAX))
