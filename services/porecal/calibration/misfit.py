"""Where the calibrated model does not match the specimens, and which bounds are to blame."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from porecal.arrays import Floats
from porecal.calibration.posterior import Posterior
from porecal.calibration.settings import TOLERANT
from porecal.surrogate.model import Surrogate
from porecal.surrogate.sensitivity import response_curves

# A posterior presses on a bound when it is this many times as likely as the prior to lie
# within this share of the range from it.
_PRESSURE = 3.0
_MARGIN = 0.05
_SCATTER_FACTOR = 1.5
# A bound matters to a quantity if a range's width beyond it would close this share of the gap.
_USEFUL_SHARE = 0.1


class Bound(NamedTuple):
    parameter: str
    side: str
    value: float

    def __str__(self) -> str:
        return f"the {self.side} bound of {self.parameter}, {self.value:g}"


def pressed_bounds(posterior: Posterior) -> Iterator[Bound]:
    prior, box = posterior.prior, posterior.prior.box
    least, greatest = prior.extents(posterior.flat_draws)
    for index, name in enumerate(box.names):
        prior_share = 1 - (1 - _MARGIN) ** 2 if index in prior.embedded else _MARGIN
        sides = ("lower", box.low[index], least), ("upper", box.high[index], greatest)
        for side, bound, values in sides:
            near = np.abs(values[:, index] - bound) < _MARGIN * box.width[index]
            if near.mean() > _PRESSURE * prior_share:
                yield Bound(name, side, float(bound))


def missed_mean(posterior: Posterior, name: str) -> str | None:
    """A warning, if the predicted mean is off by more than the specimens' number explains."""
    found = posterior.predictions[name]
    gap = abs(found.predicted_mean - found.data_mean) / found.data_sd
    if gap <= _allowed_gap(posterior, name):
        return None
    return (
        f"The model misses {name}: it predicts {found.predicted_mean:.4g} where the specimens "
        f"average {found.data_mean:.4g}, {gap:.1f} standard deviations away. "
        f"{_cause(posterior, name)}"
    )


def _allowed_gap(posterior: Posterior, name: str) -> float:
    """In standard deviations of the specimens."""
    data = posterior.prior.data
    if posterior.likelihood != TOLERANT:
        # Three standard errors of the mean, held between half a standard deviation and one.
        return float(np.clip(3 / np.sqrt(len(data.known(name))), 0.5, 1.0))
    allowed = np.maximum(np.where(data.are_strict, 0.5, 1.0), data.tolerances / data.sd)
    return float(allowed[data.names.index(name)])


def scatter_limits(count: int) -> tuple[float, float]:
    """Of the predicted scatter over that of so many specimens. A few allow more than the factor."""
    high, low = np.sqrt((count - 1) / stats.chi2.ppf((0.025, 0.975), count - 1))
    return min(low, 1 / _SCATTER_FACTOR), max(high, _SCATTER_FACTOR)


def missed_scatter(posterior: Posterior, name: str) -> str | None:
    found = posterior.predictions[name]
    ratio = found.predicted_sd / found.data_sd
    low, high = scatter_limits(len(posterior.prior.data.known(name)))
    if low < ratio < high:
        return None
    return f"The predicted scatter of {name} is {ratio:.2f} times the specimens'."


def _cause(posterior: Posterior, name: str) -> str:
    found, surrogate = posterior.predictions[name], posterior.surrogate
    gap = found.data_mean - found.predicted_mean
    centre = posterior.prior.split(posterior.flat_draws)[0].mean(axis=0)
    gains = _gains(surrogate, name, centre, gap)
    pressed = [bound for bound in pressed_bounds(posterior) if gains[bound] > _USEFUL_SHARE]
    limit, at = _extreme(surrogate, name, centre, np.sign(gap))
    advice = "Widen the range if it can be widened, or check the fixed values."
    if (found.data_mean - limit) * gap > 0:
        gains = _gains(surrogate, name, at, gap)
        box = surrogate.box
        reached = [b for b in gains if np.isclose(b.value, at[box.names.index(b.parameter)])]
        # Where two bounds are in the way, a chain may happen to press on only one.
        blamed = list(dict.fromkeys([*pressed, max(reached or gains, key=gains.__getitem__)]))
        return (
            f"No values within the ranges give {'more' if gap > 0 else 'less'} than {limit:.4g}. "
            f"It is held back by {' and by '.join(map(str, blamed))}. {advice}"
        )
    if pressed:
        return f"It is held back by {' and by '.join(map(str, pressed))}. {advice}"
    return (
        "The ranges reach that value, but not together with the other quantities, and no bound "
        "is in the way. Check the fixed values, or give one of them a range."
    )


def _gains(surrogate: Surrogate, name: str, through: Floats, gap: float) -> dict[Bound, float]:
    """The share of `gap` that a range's width beyond each bound would close, at the end's slope."""
    values, curves = response_curves(surrogate, [name], through, count=5)
    return {
        Bound(parameter, side, float(along[end])): float(4 * (curve[end] - curve[inner]) / gap)
        for parameter, along, curve in zip(surrogate.box.names, values, curves[..., 0], strict=True)
        for side, end, inner in (("lower", 0, 1), ("upper", -1, -2))
    }


def _extreme(surrogate: Surrogate, name: str, start: Floats, sign: float) -> tuple[float, Floats]:
    """The greatest mean in the box, or with a negative `sign` the least, and where it lies."""
    box = surrogate.box

    def shortfall(cube: Floats) -> Floats:
        points = box.low + box.width * np.atleast_2d(cube)
        return np.asarray(-sign * np.log(surrogate.mean([name], points)[:, 0]))

    tried = np.random.default_rng(0).random((1000, len(start)))
    tried[0] = (start - box.low) / box.width
    first, bounds = tried[shortfall(tried).argmin()], optimize.Bounds(0, 1)
    best = optimize.minimize(
        lambda cube: shortfall(cube)[0], first, bounds=bounds, options={"eps": 1e-5}
    )
    return float(np.exp(-sign * best.fun)), box.low + box.width * best.x
