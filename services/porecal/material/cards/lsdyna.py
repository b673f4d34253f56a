"""LS-DYNA: *MAT_024 with GISSMO, in fixed columns, for *INCLUDE."""

from collections.abc import Iterable, Iterator

import numpy as np

from porecal.material.cards.card import Card, Failure, comments

# LS-DYNA resamples each curve at equal steps, by default 100, which would lose the knee.
_RESAMPLED_POINTS = 10_001
# GISSMO fades the stress from this damage on. The flow curve already has the softening.
_FADE_FROM = 0.99


def lsdyna_lines(card: Card) -> Iterator[str]:
    flow = 10 * card.number + 1
    yield "*KEYWORD"
    yield from comments(card, "$")
    yield from ("*MAT_PIECEWISE_LINEAR_PLASTICITY_TITLE", card.name)
    yield from _fields(
        mid=card.number,
        ro=card.density or 0.0,
        e=card.modulus,
        pr=card.poisson,
        sigy=float(card.stress[0]),
    )
    yield from _fields(c=0.0, p=0.0, lcss=flow, lcsr=0, vp=0.0)
    for name in ("eps", "es"):
        yield from _fields(**{f"{name}{index}": 0.0 for index in range(1, 9)})
    title = "True stress in MPa against true plastic strain"
    yield from _curve(flow, title, card.plastic_strain, card.stress)
    if card.failure:
        yield from _gissmo(card.number, card.failure, flow + 1, flow + 2)
    yield "*END"


def _gissmo(number: int, failure: Failure, locus: int, by_size: int) -> Iterator[str]:
    yield "*MAT_ADD_DAMAGE_GISSMO"
    yield from _fields(mid=number, unused=None, dtyp=1.0, refsz=0.0, numfip=1.0)
    yield from _fields(
        lcsdg=locus, ecrit=0.0, dmgexp=1.0, dcrit=_FADE_FROM, fadexp=1.0, lcregd=by_size
    )
    yield from _fields(lcsrs=0, shrf=0.0, biaxf=0.0)
    # Level ends, since LS-DYNA extends a curve along its last slope.
    triaxiality = [*failure.triaxiality, failure.triaxiality[-1] + 1]
    strain = np.pad(failure.plastic_strain, (0, 1), "edge")
    yield from _curve(locus, "Plastic strain at failure against triaxiality", triaxiality, strain)
    sizes = list(failure.size_factors)
    factors = np.pad(list(failure.size_factors.values()), 1, "edge")
    title = "Factor on failure strain against element size in mm"
    yield from _curve(by_size, title, [sizes[0] / 2, *sizes, 2 * sizes[-1]], factors)


def _curve(number: int, title: str, xs: Iterable[float], ys: Iterable[float]) -> Iterator[str]:
    yield from ("*DEFINE_CURVE_TITLE", title)
    yield from _fields(
        lcid=number, sidr=0, sfa=1.0, sfo=1.0, offa=0.0, offo=0.0, dattyp=0, lcint=_RESAMPLED_POINTS
    )
    yield from (f"{x:20.7E}{y:20.7E}" for x, y in zip(xs, ys, strict=True))


def _fields(**values: float | None) -> Iterator[str]:
    """A comment with the names, and a line of ten columns for each value."""
    yield "$#" + "".join(f"{name:>10}" for name in values)[2:]
    yield "".join(f"{_number(value):>10}" for value in values.values())


def _number(value: float | None) -> str:
    if value is None or isinstance(value, int):
        return "" if value is None else str(value)
    # Nine columns at most, so that a blank parts it from its neighbour.
    texts = (repr(float(f"{value:.{digits}g}")).upper() for digits in range(7, 0, -1))
    return next(text for text in texts if len(text) < 10)
