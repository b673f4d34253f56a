"""The specimen during one step: its out-of-balance forces, their tangent, and the state after.

Within a step damage is fixed, at its value extrapolated to the step's end. So each step is a
problem without softening, which Newton can solve, and the gap to the damage that then results
measures the step's error. Elements die between steps.
"""

import math

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.simulation.dolfinx import law
from porecal.simulation.dolfinx.bindings import PETSc, dolfinx, fem, la
from porecal.simulation.dolfinx.forms import HOURGLASS_MODES, Forms
from porecal.simulation.dolfinx.metal import Metal
from porecal.simulation.dolfinx.state import UNDEFORMED, State
from porecal.simulation.hourglass import HOURGLASS_CAP, HOURGLASS_STIFFNESS

# Over G. It holds the nodes that only dead elements touch.
_LEAST_DAMPING = 1e-7


class Body:
    def __init__(
        self, domain: Metal, material: Material, strain_rate: float, speed: float | None = None
    ) -> None:
        """A part's steps are in mm, at `speed` mm/s. A bar's are in strain, at `strain_rate`."""
        self._speed = speed or strain_rate
        self.domain, self.material, self._strain_rate = domain, material, strain_rate
        self._forms = Forms(domain, material)
        self._cells = np.arange(len(domain.cell_ids), dtype=np.int32)
        self._owned = 3 * domain.owned_nodes
        self._held_at_nodes = held = domain.held_dofs()
        self.held = held.ravel()[: self._owned]
        """Which of this rank's unknowns are prescribed."""
        self._supports = [
            fem.dirichletbc(
                0.0, np.flatnonzero(held & (np.arange(3) == axis)).astype(np.int32), sub_space
            )
            for axis, sub_space in enumerate(map(domain.space.sub, range(3)))
        ]
        self._forces = fem.Function(domain.space).x
        self._matrix = dolfinx.fem.petsc.create_matrix(self._forms.tangent, "baij")

        flow_stress = material.yield_stress_at(strain_rate) + material.kappa0
        self.force_scale = (1 - material.phi0) * flow_stress * math.sqrt(domain.node_count)
        """The norm of the forces if every node carried the load of one element."""

    def begin(self, state: State, step: float) -> Floats:
        """Start a step of this length. Return a first guess of this rank's own unknowns."""
        self._before, self._step = state, step
        material, forms = self.material, self._forms
        alive = state.phi < material.phi_max
        self.assumed_phi = np.clip(state.phi + step * state.phi_rate, 0.0, material.phi_max)
        self._intact = alive * (1 - self.assumed_phi)
        intact = self._intact * self.domain.fill
        spring = intact * HOURGLASS_STIFFNESS * material.shear_modulus
        cap = intact * HOURGLASS_CAP * (material.yield_stress_at(self._strain_rate) + state.kappa)
        preload = state.hourglass_force - spring[:, None] * state.hourglass
        forms.weights.x.array[:] = np.column_stack(
            [alive, intact, state.volume, spring, cap]
        ).ravel()
        forms.plastic_metric.x.array[:] = state.plastic_metric.ravel()
        forms.hourglass_preload.x.array[:] = preload.ravel()
        return (state.displacement + step * state.velocity).ravel()[: self._owned]

    def residual(self, unknowns: Floats) -> Floats:
        """Move there, and return the forces on the free unknowns: NaN if an element inverts."""
        forms = self._forms
        forms.displacement.x.array[: self._owned] = unknowns
        forms.displacement.x.scatter_forward()

        self._trial_deviator = self._evaluate(forms.trial_deviator)
        trial = np.maximum(law.von_mises_of(self._trial_deviator), 1e-9)
        seconds = self._step / self._speed
        self._flow = law.relax(
            self.material, trial, self._before.kappa, self._before.further_terms, seconds
        )
        self._theta = self._flow.von_mises / trial
        line = forms.return_line.x.array.reshape(-1, 2)
        rise = (self._flow.slope - self._theta) / 2
        line[:, 0], line[:, 1] = self._theta - rise, rise / trial**2

        self._forces.array[:] = 0.0
        fem.assemble_vector(self._forces.array, forms.residual)
        self._forces.scatter_reverse(la.InsertMode.add)
        return np.where(self.held, 0.0, self._forces.array[: self._owned])

    def tangent(self, damping: float = 0.0) -> PETSc.Mat:
        """The derivative of the last `residual`, with `damping` MPa where nothing else resists."""
        self._forms.damping.value = damping + _LEAST_DAMPING * self.material.shear_modulus
        self._matrix.zeroEntries()
        form, diagonal = self._forms.tangent, self.material.E
        dolfinx.fem.petsc.assemble_matrix(self._matrix, form, self._supports, diagonal)
        self._matrix.assemble()
        return self._matrix

    def load(self) -> float:
        """At the last `residual`."""
        return self.domain.load(self._forces.array[: self._owned])

    def state_after(self) -> State:
        """The state if the step ends at the last `residual`."""
        material, before, forms = self.material, self._before, self._forms
        outcome = self._evaluate(forms.outcome)
        volume, plastic_metric = outcome[:, 0], outcome[:, 1:7]
        hourglass, hourglass_force = np.split(outcome[:, 7:], [HOURGLASS_MODES], axis=1)
        pressure = material.bulk_modulus * np.log(volume)
        deviator = self._theta[:, None] * self._trial_deviator
        dp = self._flow.plastic_strain
        phi, eta = law.damage(material, before.phi, before.eta, deviator, pressure, dp)

        dead = phi >= material.phi_max
        plastic_metric[dead] = UNDEFORMED
        stress = deviator + np.outer(pressure, UNDEFORMED)
        displacement = forms.displacement.x.array.reshape(-1, 3).copy()
        velocity = (displacement - before.displacement) / self._step
        return State(
            displacement=displacement,
            # The grips move by their velocity alone, so no round-off may enter it.
            velocity=np.where(self._held_at_nodes, before.velocity, velocity),
            plastic_metric=plastic_metric,
            hourglass=hourglass,
            hourglass_force=hourglass_force,
            kappa=self._flow.kappa,
            further_terms=self._flow.further_terms,
            stress=stress * np.where(dead, 0.0, self._intact)[:, None],
            plastic_strain=before.plastic_strain + dp,
            volume=volume,
            phi=phi,
            phi_rate=(phi - before.phi) / self._step,
            eta=eta,
        )

    def _evaluate(self, vector: fem.Expression) -> Floats:
        return np.asarray(vector.eval(self.domain.mesh, self._cells)[:, 0])
