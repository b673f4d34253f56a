"""Polynomial chaos: products of Legendre polynomials, up to a total degree."""

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.legendre import legvander

from porecal.arrays import Floats, Ints
from porecal.surrogate.settings import MAX_ORDER, SurrogateSettings


@dataclass(frozen=True)
class PolynomialBasis:
    order: int

    @property
    def description(self) -> str:
        return f"polynomial chaos of order {self.order}"

    def __call__(self, x: Floats) -> Floats:
        """Orthonormal under the uniform distribution on the box."""
        norms = np.sqrt(2 * np.arange(self.order + 1) + 1)
        by_axis = (legvander(x, self.order) * norms).transpose(1, 2, 0)
        degrees = _degrees(x.shape[1], self.order)
        values = np.ones((degrees.shape[1], len(x)))
        for polynomials, degree in zip(by_axis, degrees, strict=True):
            values *= polynomials[degree]
        return values.T


@cache
def _degrees(parameters: int, order: int) -> Ints:
    """(parameters, terms). A term is a choice of `order` factors among the parameters and 1."""
    choices = itertools.combinations_with_replacement(range(parameters + 1), order)
    return np.array([np.bincount(choice, minlength=parameters + 1)[1:] for choice in choices]).T


def candidates(
    settings: SurrogateSettings, parameters: int, most_terms: int
) -> list[PolynomialBasis]:
    if settings.order:
        return [PolynomialBasis(settings.order)]
    orders = range(1, MAX_ORDER + 1)
    return [PolynomialBasis(p) for p in orders if math.comb(parameters + p, p) <= most_terms]
