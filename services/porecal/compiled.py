"""Compiled loops for surrogates and likelihoods, which a sampler calls millions of times."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

from porecal.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

_EXPONENT_LIMIT = 64.0


def compiled(function: Function) -> Function:
    flags = {"contract", "reassoc", "nsz"}
    return cast(Function, njit(cache=True, fastmath=flags, error_model="numpy")(function))


@compiled
def exponentials(values: Floats, factor: float, out: Floats) -> None:
    """exp(factor × values), as a Taylor series raised to the power 128.

    The C library's exp does not vectorise, and would take most of the time. Exponents are held
    within ±64. The relative error is under 1e-12 within ±25, and 3e-9 at the limits.
    """
    for index in range(len(values)):
        y = factor * values[index]
        y = y if y > -_EXPONENT_LIMIT else -_EXPONENT_LIMIT
        y = (y if y < _EXPONENT_LIMIT else _EXPONENT_LIMIT) * (1 / 128)
        high = 1 / 720 + y * (1 / 5040 + y * (1 / 40320 + y * (1 / 362880 + y * (1 / 3628800))))
        value = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * high)))))
        for _ in range(7):
            value *= value
        out[index] = value
