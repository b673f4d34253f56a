"""What a reader of a posterior must be warned of."""

from collections.abc import Iterator

import numpy as np

from porecal.calibration.diagnostics import MAX_R_HAT
from porecal.calibration.posterior import Posterior

# A posterior presses on a bound when it is this many times as likely as the prior to lie
# within this share of the range from it.
_PRESSURE = 3.0
_MARGIN = 0.05
_FEW_SPECIMENS = 10
_FEW_REALIZATIONS = 30


def cautions(posterior: Posterior) -> list[str]:
    found = [
        *_sampling(posterior),
        *_misfits(posterior),
        *_bounds(posterior),
        *_few_realizations(posterior),
    ]
    specimens = len(posterior.prior.data.values)
    if specimens < _FEW_SPECIMENS:
        found.append(f"There are only {specimens} specimens, so their scatter is poorly known.")
    return found


def _sampling(posterior: Posterior) -> Iterator[str]:
    found = posterior.diagnostics
    if not found.converged:
        yield (
            f"Sampling did not converge in {posterior.steps[-1]} steps: R-hat is up to "
            f"{found.r_hat.max():.3f} (at most {MAX_R_HAT} passes) and the effective sample size "
            f"down to {found.ess.min():.0f} (at least {found.ess_needed} passes). Do not rely on "
            "the posterior. Raise max_steps."
        )


def _misfits(posterior: Posterior) -> Iterator[str]:
    mostly_noise = []
    # Three standard errors of the mean, held between half a standard deviation and one.
    tolerance = np.clip(3 / np.sqrt(len(posterior.prior.data.values)), 0.5, 1.0)
    for name, found in posterior.predictions.items():
        gap = (found.predicted_mean - found.data_mean) / found.data_sd
        if abs(gap) > tolerance:
            yield (
                f"The model misses {name}: it predicts {found.predicted_mean:.4g} where the "
                f"specimens average {found.data_mean:.4g}, {abs(gap):.1f} standard deviations "
                "away. Widen the ranges, or check the fixed values."
            )
        if not 1 / 1.5 < found.predicted_sd / found.data_sd < 1.5:
            yield (
                f"The predicted scatter of {name} is {found.predicted_sd / found.data_sd:.2f} "
                "times the specimens'."
            )
        if found.model_sd**2 < 0.5 * found.predicted_sd**2:
            mostly_noise.append(name)
    if mostly_noise:
        yield (
            "Pores and embedded variability explain less than half of the variance of "
            f"{', '.join(mostly_noise)}. The rest is fitted as noise."
        )


def _few_realizations(posterior: Posterior) -> Iterator[str]:
    count = posterior.realizations
    names = [name for name, share in posterior.pore_shares.items() if share > 1 / 3]
    if names and count < _FEW_REALIZATIONS:
        yield (
            f"Pores give over a third of the variance of {', '.join(names)}. With {count} "
            f"realizations their standard deviation has a standard error of "
            f"{(2 * (count - 1)) ** -0.5:.0%} or more, which the intervals leave out. Raise "
            "realizations before you compare the sources of scatter."
        )


def _bounds(posterior: Posterior) -> Iterator[str]:
    prior, box = posterior.prior, posterior.prior.box
    least, greatest = prior.extents(posterior.draws.reshape(-1, len(prior.names)))
    for index, name in enumerate(box.names):
        is_embedded = index in prior.embedded
        prior_share = 1 - (1 - _MARGIN) ** 2 if is_embedded else _MARGIN
        sides = ("lower", box.low[index], least), ("upper", box.high[index], greatest)
        for side, bound, values in sides:
            near = np.abs(values[:, index] - bound) < _MARGIN * box.width[index]
            if near.mean() > _PRESSURE * prior_share:
                what = f"{name} ± delta_{name}" if is_embedded else name
                fix = "" if bound == 0 else " Widen the range if it can be widened."
                yield (
                    f"The posterior of {what} presses on its {side} bound, {bound:g}, so the "
                    f"bound shapes the result.{fix}"
                )
