"""Steps that do not jump past the load at which a part buckles.

Newton's method finds an unstable equilibrium as readily as a stable one. So a step is cut back
while its tangent gives way, and in the shorter ones the part's imperfection grows into the buckle.
"""

from porecal.arrays import Floats
from porecal.simulation.dolfinx.linear import NoConvergenceError
from porecal.simulation.dolfinx.newton import equilibrate
from porecal.simulation.dolfinx.stepping import Progress, Stepper

# As a share of the travel reached: no step is cut below it for stability's sake.
_SHORTEST = 0.002
# The share by which the load may rise beyond the last stable one before the run has failed.
_MOST_UNSTABLE_RISE = 0.02
# A young buckle's forces are far smaller than the imbalance that Newton may usually leave.
_FINER_TOLERANCE = 1e-3
# Over the flow stress. Slipping hourglass springs give way to any pressure, and that is no buckle.
_SPRING_STIFFNESS = 0.5


class StableStepper(Stepper):
    _stable_load = 0.0
    _has_wavered = False

    def _equilibrate(self, now: Progress, step: float, guess: Floats) -> list[float]:
        body, material = self._body, self._body.material
        # Among dead elements some metal is always loose, and the symmetry is long gone.
        if self._domain.largest(now.state.phi) >= material.phi_max:
            return super()._equilibrate(now, step, guess)
        body.residual(guess)
        if self._linear.is_stable(body.tangent(_SPRING_STIFFNESS * (material.Y + material.kappa0))):
            self._stable_load = now.stress.max()
        else:
            self._has_wavered = True
            if step > _SHORTEST * now.strain[-1]:
                raise NoConvergenceError("the part starts to buckle")
            if now.stress[-1] > (1 + _MOST_UNSTABLE_RISE) * self._stable_load:
                raise NoConvergenceError(f"the part is unstable from {self._stable_load:.4g} N")
        finer = _FINER_TOLERANCE if self._has_wavered else 1.0
        return equilibrate(body, self._linear, guess, finer * self._tolerance)
