"""Compiled loops for surrogates and likelihoods, which a sampler calls millions of times."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from filelock import FileLock
from numba import njit

from porecal.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

_EXPONENT_LIMIT = 64.0
_LONGEST_COMPILATION_SECONDS = 300


def compiled(function: Function) -> Function:
    flags = {"contract", "reassoc", "nsz"}
    kernel = njit(cache=True, fastmath=flags, error_model="numpy")(function)
    return cast(Function, compiled_once(kernel))


def compiled_once(kernel: Any) -> Any:
    """Of processes that miss a kernel in numba's cache together, one compiles and the rest load.

    The cache is asked again under a lock, which is held until the compiled kernel is saved.
    """
    if not hasattr(kernel, "_cache"):  # With NUMBA_DISABLE_JIT it is the plain function.
        return kernel
    load, make, held = kernel._cache.load_overload, kernel.compile, contextlib.ExitStack()

    def load_or_take_turn(*key: Any) -> Any:
        if (found := load(*key)) is not None:
            return found
        name = f"{kernel.__module__}.{kernel.__name__}.lock"
        # Without the lock, at worst it is compiled twice.
        with contextlib.suppress(OSError, NotImplementedError):
            lock = FileLock(Path(kernel.stats.cache_path, name), thread_local=False)
            held.enter_context(lock.acquire(_LONGEST_COMPILATION_SECONDS))
        return load(*key)

    def make_in_turn(signature: Any) -> Any:
        with held:
            return make(signature)

    kernel._cache.load_overload, kernel.compile = load_or_take_turn, make_in_turn
    return kernel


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
