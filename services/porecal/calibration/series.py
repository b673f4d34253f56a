"""The posterior of a porosity series: groups of one material at several porosities.

A draw holds the parameters, and then each quantity's `offset_`, `drift_` and `between_`, which
groups.py defines. The surrogate's last input is the root of the porosity.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.calibration import chains_of
from porecal.calibration.diagnostics import MAX_R_HAT, diagnose
from porecal.calibration.groups import CORRECTIONS, ROOT_POROSITY, GroupLikelihood, Groups
from porecal.calibration.posterior import ParameterSummary
from porecal.calibration.sampler import Batch, Chains, sample
from porecal.calibration.settings import SamplerSettings
from porecal.errors import InputError
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.model import Surrogate

# The posterior crowds a bound if this share of the range holds so many times its share of draws.
_MARGIN, _CROWDING = 0.05, 3.0


@dataclass(frozen=True, kw_only=True)
class SeriesPosterior:
    converged: bool
    warnings: list[str]
    draws: Floats
    """(ensembles, steps, walkers, sampled)"""
    steps: Sequence[int]
    parameters: dict[str, ParameterSummary]

    @property
    def chains(self) -> dict[str, Floats]:
        return chains_of(self.draws, self.parameters)


def material_box(surrogate: Surrogate) -> ParameterBox:
    box = surrogate.box
    if box.names[-1] != ROOT_POROSITY or len(box.names) < 2:
        raise InputError(f"groups need a surrogate of parameters, with {ROOT_POROSITY} last")
    return ParameterBox(box.names[:-1], box.low[:-1], box.high[:-1])


def sampled_names(box: ParameterBox, quantities: Sequence[str]) -> list[str]:
    return [*box.names, *(f"{kind}_{name}" for name in quantities for kind in CORRECTIONS)]


def simulated_logs(
    surrogate: Surrogate, quantities: Sequence[str], points: Floats, porosities: Floats
) -> Floats:
    """At each of `points`, (batch, parameters): an array of (quantities, batch, porosities)."""
    centres = np.column_stack([points, np.full(len(points), surrogate.box.low[-1])])
    roots = np.tile(np.sqrt(porosities), (len(points), 1, 1))
    means = surrogate.geometric_means(quantities, centres, [points.shape[1]], roots)
    return np.log(np.moveaxis(means, -1, 0))


class Series:
    """The prior is uniform in the ranges. `surrogate_rmse` is in each quantity's units."""

    def __init__(
        self, surrogate: Surrogate, groups: Groups, surrogate_rmse: Mapping[str, float]
    ) -> None:
        self.box, self._surrogate, self._groups = material_box(surrogate), surrogate, groups
        _check(surrogate, groups, surrogate_rmse)
        self.names = sampled_names(self.box, groups.quantities)
        self._likelihoods = [
            GroupLikelihood(groups, name, min(surrogate_rmse.get(name, 0) / np.nanmean(means), 1.0))
            for name, means in zip(groups.quantities, groups.means.T, strict=True)
        ]

    def log_density(self, points: Floats) -> Floats:
        densities, box = np.full(len(points), -np.inf), self.box
        if (inside := ((points >= box.low) & (points <= box.high)).all(axis=1)).any():
            densities[inside] = sum(of(logs) for of, logs in self._by_quantity(points[inside]))
        return np.where(np.isfinite(densities), densities, -np.inf)

    def draw_start(self, count: int, rng: np.random.Generator) -> Floats:
        return self.box.low + self.box.width * rng.random((count, len(self.box.names)))

    def streamed(
        self, positions: Floats, seed: int, ensemble: int, end: int
    ) -> tuple[Sequence[str], Floats]:
        """The draws of one ensemble's batch, which ends at that step: with their corrections."""
        rng = np.random.default_rng([seed, 1, ensemble, end])
        points = positions.reshape(-1, len(self.box.names))
        corrections = [of.corrections(logs, rng) for of, logs in self._by_quantity(points)]
        return self.names, np.hstack([points, *corrections]).reshape(*positions.shape[:-1], -1)

    def _by_quantity(self, points: Floats) -> Iterator[tuple[GroupLikelihood, Floats]]:
        groups = self._groups
        logs = simulated_logs(self._surrogate, groups.quantities, points, groups.porosities)
        return zip(self._likelihoods, logs, strict=True)


def calibrate_series(
    surrogate: Surrogate,
    groups: Groups,
    surrogate_rmse: Mapping[str, float],
    settings: SamplerSettings,
    on_batch: Callable[[list[str], Batch], None] = lambda names, batch: None,
) -> SeriesPosterior:
    series, kept = Series(surrogate, groups, surrogate_rmse), []

    def complete(batch: Batch) -> None:
        by_ensemble, seed, end = enumerate(batch.positions), settings.seed, batch.steps[-1]
        draws = np.array([series.streamed(each, seed, n, end)[1] for n, each in by_ensemble])
        if not batch.is_warmup:
            kept.append(draws)
        on_batch(series.names, replace(batch, positions=draws))

    chains = sample(series.log_density, series.draw_start, settings, complete)
    return conclude_series(series, chains, np.concatenate(kept, axis=1), settings)


def conclude_series(
    series: Series, chains: Chains, draws: Floats, settings: SamplerSettings
) -> SeriesPosterior:
    box, names = series.box, series.names
    flat, found = draws.reshape(-1, len(names)), diagnose(draws, settings.min_ess)
    columns = flat.mean(axis=0), flat.std(axis=0, ddof=1), *np.quantile(flat, (0.05, 0.95), 0)
    rows = np.column_stack([*columns, found.r_hat, found.ess]).tolist()
    warnings = list(_crowded_bounds(box, flat))
    if not (checks := chains.diagnostics).converged:
        warnings.insert(
            0,
            f"Sampling did not converge: R-hat reaches {checks.r_hat.max():.3f} for at most "
            f"{MAX_R_HAT}, and the least effective size is {checks.ess.min():.0f} of "
            f"{checks.ess_needed}. Raise max_steps under [calibration].",
        )
    return SeriesPosterior(
        converged=checks.converged,
        warnings=warnings,
        draws=draws,
        steps=chains.steps,
        parameters={name: ParameterSummary(*row) for name, row in zip(names, rows, strict=True)},
    )


def _check(surrogate: Surrogate, groups: Groups, surrogate_rmse: Mapping[str, float]) -> None:
    for name in groups.quantities:
        if name not in surrogate.models:
            raise InputError(f"the groups have {name}, but the surrogate was not fitted to it")
        if not surrogate_rmse.get(name, 0.0) >= 0:
            raise InputError(f"the surrogate's error in {name} is negative or no number")
    roots = np.sqrt(groups.porosities)
    if roots.min() < surrogate.box.low[-1] or roots.max() > surrogate.box.high[-1]:
        raise InputError(f"a group's porosity lies outside the range of {ROOT_POROSITY}: widen it")


def _crowded_bounds(box: ParameterBox, draws: Floats) -> Iterator[str]:
    for name, low, high, values in zip(box.names, box.low, box.high, draws.T, strict=False):
        for side, bound in (("lower", low), ("upper", high)):
            share = np.mean(np.abs(values - bound) < _MARGIN * (high - low))
            # At zero, a mechanism is only switched off.
            if bound and share > _CROWDING * _MARGIN:
                yield (
                    f"The posterior crowds the {side} bound of {name}, {bound:g}. Widen the range "
                    "if it can be widened."
                )
