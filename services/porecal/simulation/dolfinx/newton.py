"""Newton's method for one step, with a line search."""

import math

from porecal.arrays import Floats
from porecal.simulation.dolfinx.body import Body
from porecal.simulation.dolfinx.linear import LinearSolver, NoConvergenceError

TOLERANCE = 1e-5
"""Of the out-of-balance forces, over `Body.force_scale`."""

_MAX_ITERATIONS = 25
_LOOSEST_LINEAR_TOLERANCE = 0.05
# Deaths can leave an element hanging by an edge, with no stiffness against its turning. Damping
# keeps it within about this many element lengths in one iteration.
_FREE_TRAVEL = 1.0
_SLOPE_SHARE = 0.6
_MAX_SEARCHES = 8


def equilibrate(
    body: Body, linear: LinearSolver, unknowns: Floats, tolerance: float = TOLERANCE
) -> list[float]:
    """Leave `body` in equilibrium, and return the imbalance before and after each iteration."""
    forces = body.residual(unknowns)
    imbalances: list[float] = []
    while True:
        imbalance = math.sqrt(body.domain.dot(forces, forces)) / body.force_scale
        imbalances.append(imbalance)
        if imbalance <= tolerance:
            return imbalances
        if not math.isfinite(imbalance):
            raise NoConvergenceError("an element turned inside out, or its flow rule has no root")
        if len(imbalances) > _MAX_ITERATIONS:
            raise NoConvergenceError(
                f"{_MAX_ITERATIONS} Newton iterations left an imbalance of {imbalance:.1e}"
            )
        # Both shrink with the imbalance, which keeps the convergence quadratic.
        damping = body.domain.largest(abs(forces)) / _FREE_TRAVEL
        accuracy = max(min(100 * imbalance, _LOOSEST_LINEAR_TOLERANCE), 0.3 * tolerance / imbalance)
        direction = linear.solve(body.tangent(damping), -forces, accuracy)
        direction[body.held] = 0.0  # Multigrid leaves a little there.
        unknowns, forces = _search_line(
            body, unknowns, direction, body.domain.dot(forces, direction)
        )


def _search_line(
    body: Body, start: Floats, direction: Floats, first_slope: float
) -> tuple[Floats, Floats]:
    """Go the whole way unless that overshoots the energy's minimum, as when points unload."""
    if not first_slope < 0:
        raise NoConvergenceError("the equilibrium is unstable")
    low, low_slope, high, high_slope = 0.0, first_slope, 1.0, math.nan
    length = 1.0
    for _ in range(_MAX_SEARCHES):
        unknowns = start + length * direction
        forces = body.residual(unknowns)
        slope = body.domain.dot(forces, direction)
        if abs(slope) <= -_SLOPE_SHARE * first_slope or (slope < 0 and length == 1):
            break
        if slope < 0:
            low, low_slope = length, slope
        else:
            high, high_slope = length, slope
        share = low_slope / (low_slope - high_slope) if math.isfinite(high_slope) else 0.5
        length = low + (high - low) * min(max(share, 0.25), 0.75)
    return unknowns, forces
