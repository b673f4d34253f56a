"""The paper's radial basis functions, of r = ε × the distance from a centre."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from porecal.arrays import Floats
from porecal.compiled import compiled, exponentials
from porecal.surrogate.settings import CUBIC, GAUSSIAN, MULTIQUADRIC, SurrogateSettings

_CENTRE_COUNTS = (1, 2, 4, 8, 14, 20, 30, 40, 50, 60, 80)
_SHAPE_FACTORS = (1.0, 2.0, 0.5, 0.25, 0.125)


@dataclass(frozen=True)
class RadialBasis:
    kernel: str
    centres: Floats
    """(parameters, centres)"""
    epsilon: float
    tail: bool

    @property
    def description(self) -> str:
        shape = "" if self.kernel == CUBIC else f" of ε = {self.epsilon:.2g}"
        tail = ", with a linear tail" if self.tail else ""
        return f"{self.centres.shape[1]} {self.kernel} kernels{shape}{tail}"

    def __call__(self, x: Floats) -> Floats:
        terms = self.centres.shape[1]
        values = np.empty((len(x), terms + self.tail * (1 + x.shape[1])))
        is_kind = self.kernel == GAUSSIAN, self.kernel == MULTIQUADRIC
        _fill(np.ascontiguousarray(x), self.centres, self.epsilon**2, *is_kind, values)
        return values


@compiled
def _fill(
    x: Floats, centres: Floats, scale: float, is_gaussian: bool, is_multiquadric: bool, out: Floats
) -> None:
    parameters, count = centres.shape
    squares, kernels = np.empty(count), np.empty(count)
    for row in range(len(x)):
        squares[:] = 0.0
        for axis in range(parameters):
            value = x[row, axis]
            for centre in range(count):
                squares[centre] += scale * (value - centres[axis, centre]) ** 2
        if is_gaussian:
            exponentials(squares, -1.0, kernels)
        elif is_multiquadric:
            for centre in range(count):
                kernels[centre] = np.sqrt(1 + squares[centre])
        else:
            for centre in range(count):
                kernels[centre] = squares[centre] * np.sqrt(squares[centre])
        for centre in range(count):
            out[row, centre] = kernels[centre]
        if out.shape[1] > count:
            out[row, count] = 1.0
            for axis in range(parameters):
                out[row, count + 1 + axis] = x[row, axis]


def candidates(settings: SurrogateSettings, parameters: int, most_terms: int) -> list[RadialBasis]:
    """Centres form a Latin hypercube. The paper's ε is the box's diagonal over √centres."""
    room = most_terms - settings.tail * (1 + parameters)
    counts = [settings.centres] if settings.centres else [c for c in _CENTRE_COUNTS if c <= room]
    # A cubic has no shape: ε only scales it.
    factors = _SHAPE_FACTORS if settings.tune and settings.kernel != CUBIC else _SHAPE_FACTORS[:1]
    bases = []
    for count in counts:
        cube = qmc.LatinHypercube(parameters, rng=np.random.default_rng(count)).random(count)
        centres, epsilon = np.ascontiguousarray(2 * cube.T - 1), 2 * (parameters / count) ** 0.5
        bases += [
            RadialBasis(settings.kernel, centres, f * epsilon, settings.tail) for f in factors
        ]
    return bases
