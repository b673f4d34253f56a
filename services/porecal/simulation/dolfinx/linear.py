"""Newton's linear systems: GMRES, on a factorisation if the mesh is small and multigrid if not.

Either costs far more to build than to apply, and the tangent changes slowly. So one is kept,
over iterations and steps, until the extra GMRES iterations would have paid for a new one.
"""

import math

import numpy as np

from porecal.arrays import Floats
from porecal.simulation.dolfinx.bindings import PETSc
from porecal.simulation.dolfinx.metal import Metal

MAX_DIRECT_NODES = 6000

_REBUILD_IN_ITERATIONS = 25
_MAX_ITERATIONS = 300
_PROBE_ACCURACY = 1e-3

_DIRECT = {
    "pc_type": "cholesky",
    "pc_factor_mat_solver_type": "mumps",
    "mat_mumps_icntl_7": 5,  # METIS: repeatable, unlike SCOTCH
    "mat_mumps_icntl_14": 60,  # room, in per cent, for pivots that softening delays
}
_MULTIGRID = {
    "pc_type": "gamg",
    "pc_use_amat": True,
    "pc_gamg_coarse_eq_limit": 2000,
    "mg_levels_pc_type": "pbjacobi",
}


class NoConvergenceError(Exception):
    """A shorter step may succeed. Every rank raises it together."""


class LinearSolver:
    def __init__(self, domain: Metal) -> None:
        self._domain = domain
        self._is_direct = domain.node_count <= MAX_DIRECT_NODES
        prefix = "direct_" if self._is_direct else "multigrid_"
        options = PETSc.Options(prefix)
        for name, value in (_DIRECT if self._is_direct else _MULTIGRID).items():
            if not options.hasName(name):
                options[name] = value
        self._ksp = PETSc.KSP().create(domain.comm)
        self._ksp.setOptionsPrefix(prefix)
        self._ksp.setType("fgmres")
        self._ksp.setGMRESRestart(60)
        self._ksp.setFromOptions()
        self._old_tangent: PETSc.Mat | None = None
        self._probe: PETSc.KSP | None = None
        self._fresh_iterations_per_digit = 0.0
        self._wasted_iterations = math.inf

    def solve(self, tangent: PETSc.Mat, forces: Floats, accuracy: float) -> Floats:
        """This rank's share of the solution, with a residual of `accuracy` times `forces`."""
        ksp = self._ksp
        solution, right_side = tangent.createVecs()
        right_side.array[:] = forces
        digits = -math.log10(accuracy)
        while True:
            is_fresh = self._wasted_iterations >= _REBUILD_IN_ITERATIONS
            if is_fresh:
                self._copy(tangent)
            expected = max(self._fresh_iterations_per_digit * digits, 1.0)
            limit = _MAX_ITERATIONS if is_fresh else int(2 * expected) + _REBUILD_IN_ITERATIONS
            ksp.setOperators(tangent, self._old_tangent)
            ksp.pc.setReusePreconditioner(not is_fresh)
            ksp.setTolerances(rtol=accuracy, max_it=limit)
            ksp.solve(right_side, solution)

            if is_fresh:
                self._wasted_iterations = 0.0
                self._fresh_iterations_per_digit = 0 if self._is_direct else ksp.its / digits
            else:
                self._wasted_iterations += max(ksp.its - 1.5 * expected, 0.0)
            if ksp.getConvergedReason() > 0:
                return np.array(solution.array_r)
            self._wasted_iterations = math.inf
            if is_fresh:
                raise NoConvergenceError("the linear solver did not converge")

    def is_stable(self, tangent: PETSc.Mat) -> bool:
        """Whether it resists every motion, by the preconditioner of an earlier one that did.

        Conjugate gradients cannot balance random forces without meeting any motion that gives way.
        """
        if self._probe is None:
            self._probe = PETSc.KSP().create(self._domain.comm)
            self._probe.setType("cg")
            self._probe.setPC(self._ksp.pc)
            self._probe.setNormType(PETSc.KSP.NormType.NATURAL)
            self._probe.setTolerances(rtol=_PROBE_ACCURACY, max_it=_MAX_ITERATIONS)
        motion, forces = tangent.createVecs()
        # By their place in the grid, so that any number of ranks has the same.
        nodes = self._domain.node_ids[: self._domain.owned_nodes, None]
        forces.array[:] = np.modf(1e4 * np.sin(3.0 * nodes + np.arange(3)))[0].ravel()
        self._ksp.pc.setReusePreconditioner(True)
        self._probe.solve(forces, motion)
        reasons = PETSc.KSP.ConvergedReason
        reason = self._probe.getConvergedReason()
        if reason == reasons.DIVERGED_INDEFINITE_PC:
            self._wasted_iterations = math.inf
        return bool(reason != reasons.DIVERGED_INDEFINITE_MAT)

    def _copy(self, tangent: PETSc.Mat) -> None:
        """The tangent is stored in 3×3 blocks, which are fast. The preconditioners want rows."""
        if self._old_tangent is not None:
            tangent.convert("aij", self._old_tangent)
            return
        self._old_tangent = tangent.convert("aij", PETSc.Mat())
        # True but for terms of the order of the elastic strain squared, which GMRES mends.
        self._old_tangent.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        self._old_tangent.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, True)
        if not self._is_direct:
            self._old_tangent.setNearNullSpace(self._rigid_motions(tangent))

    def _rigid_motions(self, tangent: PETSc.Mat) -> PETSc.NullSpace:
        points, _ = tangent.createVecs()
        points.array[:] = self._domain.nodes[: self._domain.owned_nodes].ravel()
        return PETSc.NullSpace().createRigidBody(points)
