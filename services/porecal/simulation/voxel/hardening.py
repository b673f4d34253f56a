"""Any declared hardening law, compiled into the kernel.

An element's state holds κ, the sum of the law's terms. A further array holds every term but the
first, so a law of one term costs no memory. The law's constants travel as a record whose type
names the law, and numba compiles and caches a kernel for each such type.
"""

import hashlib
from functools import cache
from typing import Any

import numpy as np
from numba.extending import overload

from porecal.material.hardening import LAWS, Term
from porecal.material.parameters import Material
from porecal.simulation.voxel.lanes import WIDTH, Buffer, Lanes, inlined, load, store

_OPTIONS = {"forceinline": True, "error_model": "numpy", "_nrt": False}


def hardening_constants(material: Material) -> np.void:
    values = [getattr(material, name) for name in material.law.parameters]
    record: np.void = np.array([(0, *values)], _record_type(material.law.name))[0]
    return record


@cache
def _record_type(name: str) -> np.dtype[np.void]:
    """Its first field is named for the law and its code, so that no stale kernel is loaded."""
    law = LAWS[name]
    codes = [function.__code__ for term in law.terms for function in term]
    text = repr([(code.co_code, code.co_consts, code.co_names) for code in codes])
    label = f"{name} {hashlib.sha256(text.encode()).hexdigest()[:16]}"
    return np.dtype([(field, np.float32) for field in (label, *law.parameters)], align=True)


def _terms_of(record_type: Any) -> tuple[Term, ...]:
    return LAWS[record_type.dtype.names[0].rpartition(" ")[0]].terms


def slope_of(constants: np.void, kappa: Lanes, further: Buffer, block: int) -> Lanes:
    """dκ/dp of a block of elements. It exists only in compiled code."""


def hardened(constants: np.void, kappa: Lanes, further: Buffer, block: int, dp: Lanes) -> Lanes:
    """κ after a plastic strain `dp`. It moves the further terms on. Only in compiled code."""


@overload(slope_of, jit_options=_OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _compile_slope(constants: Any, kappa: Any, further: Any, block: Any) -> Any:
    terms = _terms_of(constants)
    total, size = _slope_of_first(terms), (len(terms) - 1) * WIDTH
    return lambda constants, kappa, further, block: total(constants, kappa, further, block * size)


@overload(hardened, jit_options=_OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _compile_hardened(constants: Any, kappa: Any, further: Any, block: Any, dp: Any) -> Any:
    terms = _terms_of(constants)
    total, size = _hardened_first(terms), (len(terms) - 1) * WIDTH
    return lambda constants, kappa, further, block, dp: total(
        constants, kappa, further, block * size, dp
    )


def _slope_of_first(terms: tuple[Term, ...]) -> Any:
    """The slope of these terms, as a function of their sum. Each peels off the last."""
    rate, row = inlined(terms[-1].rate), (len(terms) - 2) * WIDTH
    if len(terms) == 1:
        return inlined(lambda constants, total, further, at: rate(constants, total))
    others = _slope_of_first(terms[:-1])

    @inlined
    def slope(constants: np.void, total: Lanes, further: Buffer, at: int) -> Lanes:
        q = load(further, at + row)
        return others(constants, total - q, further, at) + rate(constants, q)

    return slope


def _hardened_first(terms: tuple[Term, ...]) -> Any:
    """Likewise, the sum of these terms after a step."""
    rate, decay, row = inlined(terms[-1].rate), inlined(terms[-1].decay), (len(terms) - 2) * WIDTH
    if len(terms) == 1:
        return inlined(
            lambda constants, total, further, at, dp: total + rate(constants, total) * dp
        )
    others = _hardened_first(terms[:-1])

    @inlined
    def after(constants: np.void, total: Lanes, further: Buffer, at: int, dp: Lanes) -> Lanes:
        q = load(further, at + row)
        z = decay(constants, q) * dp
        # Padé's (1 − exp(−z)) / z, which never overshoots by much however long the step.
        new = q + rate(constants, q) * dp * (6.0 + z) / (6.0 + z * (4.0 + z))
        store(further, at + row, new)
        return others(constants, total - q, further, at, dp) + new

    return after
