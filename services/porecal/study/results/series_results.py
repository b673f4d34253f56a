"""Everything that a finished porosity series knows."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from porecal.arrays import Floats
from porecal.basis.design import Design, design_values
from porecal.calibration.groups import CORRECTIONS, Groups
from porecal.calibration.series import SeriesPosterior, simulated_logs
from porecal.study.file.study_file import StudyFile
from porecal.study.grouping import Series
from porecal.study.results.rows import SimulationRow, SpecimenRow
from porecal.surrogate.model import Surrogate

_DRAWS, _POINTS = 4000, 25


class Trend(NamedTuple):
    """Each is (quantities, porosities)."""

    simulated: Floats
    """The median of the simulator alone."""
    predicted: Floats
    """With the offset and the drift."""
    low: Floats
    high: Floats
    """The 95 % interval of the mean of a new group."""


@dataclass(frozen=True, kw_only=True)
class SeriesResults:
    name: str
    study_text: str
    study: StudyFile
    series: Series
    mesh_warnings: list[str]
    specimens: list[SpecimenRow]
    training: list[SimulationRow]
    checks: list[SimulationRow]
    surrogate: Surrogate
    surrogate_rmse: dict[str, float]
    calibration: SeriesPosterior
    repeats: list[SimulationRow] = field(default_factory=list)
    """None, since a series has no cross-check."""

    @property
    def quantities(self) -> tuple[str, ...]:
        return self.groups.quantities

    @property
    def groups(self) -> Groups:
        return self.series.groups

    @property
    def simulations(self) -> list[SimulationRow]:
        return self.training + self.checks

    @cached_property
    def design(self) -> Design:
        return design_values(self.specimens)

    @cached_property
    def at_groups(self) -> Trend:
        return self._trend(self.groups.porosities)

    @cached_property
    def band(self) -> tuple[Floats, Trend]:
        """Over the porosities that were simulated."""
        box = self.surrogate.box
        porosities = np.linspace(box.low[-1], box.high[-1], _POINTS) ** 2
        return porosities, self._trend(porosities)

    @cached_property
    def check_rmse(self) -> dict[str, float | None]:
        """The surrogate's error on the checks. None for a quantity that none of them gave."""
        names, inputs = self.groups.quantities, self.surrogate.box.names
        points = np.array([[run.parameters[name] for name in inputs] for run in self.checks])
        found = np.array([[getattr(r.quantities, n) for n in names] for r in self.checks], float)
        return dict(
            zip(names, map(_rms, (found - self.surrogate.mean(names, points)).T), strict=True)
        )

    @cached_property
    def qois(self) -> dict[str, dict[str, Any]]:
        """How closely the groups' means are followed, in each quantity's units."""
        groups, trend = self.groups, self.at_groups
        return {
            name: {
                "data_mean": float(np.nanmean(means)),
                "within_group_share": float(groups.within[column]) or None,
                "rms_error": _rms(means - trend.predicted[column]),
                "simulated_rms_error": _rms(means - trend.simulated[column]),
                "surrogate_rmse": self.surrogate_rmse[name],
                "check_rmse": self.check_rmse[name],
            }
            for column, (name, means) in enumerate(
                zip(groups.quantities, groups.means.T, strict=True)
            )
        }

    @property
    def group_summaries(self) -> list[dict[str, Any]]:
        groups = self.groups

        def cells(row: int, column: int) -> dict[str, Any]:
            found = {"mean": groups.means[row, column], "sd": groups.sd[row, column]}
            found |= {key: table[column, row] for key, table in self.at_groups._asdict().items()}
            known = {key: None if np.isnan(value) else float(value) for key, value in found.items()}
            return {"count": int(groups.counts[row, column]), **known}

        return [
            {
                "name": self.series.names[row],
                "porosity": float(groups.porosities[row]),
                "qois": {name: cells(row, column) for column, name in enumerate(groups.quantities)},
            }
            for row in np.argsort(groups.porosities, kind="stable")
        ]

    def _trend(self, porosities: Floats) -> Trend:
        rng, names = np.random.default_rng(self.study.calibration.seed), self.groups.quantities
        draws = self.calibration.draws
        points, rest = np.hsplit(
            rng.choice(draws.reshape(-1, draws.shape[-1]), _DRAWS), [len(self.study.box.names)]
        )
        offset, drift, between = rest.reshape(_DRAWS, len(names), len(CORRECTIONS)).T[..., None]
        simulated = simulated_logs(self.surrogate, names, points, porosities)
        corrected = simulated + offset + drift * (porosities - self.groups.reference)
        new_groups = corrected + between * rng.standard_normal(between.shape)
        medians = np.median(simulated, axis=1), np.median(corrected, axis=1)
        return Trend(*np.exp([*medians, *np.quantile(new_groups, (0.025, 0.975), axis=1)]))


def _rms(errors: Floats) -> float | None:
    return None if np.isnan(errors).all() else float(np.sqrt(np.nanmean(errors**2)))
