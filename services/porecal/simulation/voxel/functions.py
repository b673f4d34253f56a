"""Elementary functions of lanes, good to about float32 precision."""

import math

from porecal.simulation.voxel.lanes import (
    Lanes,
    bits_as_number,
    floor,
    inlined,
    number_as_bits,
    spread,
    where,
)

# A float32's bits, read as an integer, are about (log2(x) + 127) × 2²³.
_EXPONENT_BIAS = 127.0
_EXPONENT_UNIT = 2.0**23
_LN2 = math.log(2)


@inlined
def at_least(x: Lanes, bound: Lanes) -> Lanes:
    return where(x < bound, bound, x)


@inlined
def at_most(x: Lanes, bound: Lanes) -> Lanes:
    return where(x > bound, bound, x)


@inlined
def within(x: Lanes, bound: Lanes) -> Lanes:
    return at_most(at_least(x, 0.0 - bound), bound)


@inlined
def sinh(x: Lanes) -> Lanes:
    """Taylor's series at x/3, then the triple-angle formula. Within 1e-4 up to |x| = 6."""
    y = x * (1 / 3)
    y2 = y * y
    s = y + y * y2 * (1 / 6 + y2 * (1 / 120 + y2 * (1 / 5040 + y2 * (1 / 362880))))
    return s * (3.0 + 4.0 * s * s)


@inlined
def _two_to(whole: Lanes) -> Lanes:
    return number_as_bits((whole + _EXPONENT_BIAS) * _EXPONENT_UNIT)


@inlined
def _log(x: Lanes) -> Lanes:
    twos = floor(bits_as_number(x) * (1 / _EXPONENT_UNIT) - (_EXPONENT_BIAS - 0.5))
    near_one = x * _two_to(0.0 - twos)
    t = (near_one - 1.0) / (near_one + 1.0)
    t2 = t * t
    return twos * _LN2 + t * (2.0 + t2 * (2 / 3 + t2 * (2 / 5 + t2 * (2 / 7 + t2 * (2 / 9)))))


@inlined
def _exp(x: Lanes) -> Lanes:
    x = within(x, 80.0)
    twos = floor(x * (1 / _LN2) + 0.5)
    r = x - twos * _LN2
    series = 1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r / 720)))))
    return series * _two_to(twos)


@inlined
def power(x: Lanes, exponent: float) -> Lanes:
    """x ≥ 0 to an `exponent` ≥ 0. Whole exponents, the usual case, take a few products."""
    whole = int(exponent)
    if whole != exponent:
        return _exp(exponent * _log(at_least(x, 1e-30)))
    result = spread(1.0)
    while True:
        if whole & 1:
            result = result * x
        whole >>= 1
        if whole == 0:
            return result
        x = x * x
