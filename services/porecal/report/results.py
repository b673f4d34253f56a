"""Everything that a finished study knows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.posterior import ParameterSummary, Prediction
from porecal.simulation.tension import Outcome
from porecal.studies.scanned_pores import FinishedScans
from porecal.studies.study_file import StudyFile
from porecal.surrogate.pooled import Surrogate
from porecal.tensile.quantities import Quantities


@dataclass(frozen=True)
class SpecimenRow:
    name: str
    quantities: Quantities
    curve: Floats
    """(2, points): strain and stress. A row of a table has no points."""
    notes: tuple[str, ...]
    file_name: str = ""
    reading: str = ""
    """The columns, units and sizes that were used. Other clients may leave both empty."""


@dataclass(frozen=True, kw_only=True)
class SimulationRow:
    wave: int
    realization: int
    parameters: dict[str, float]
    engine: str
    ranks: int
    outcome: Outcome
    failure_reason: str
    timed_out: bool
    quantities: Quantities
    curve: Floats
    """(2, points). Only checks and their repeats carry their points."""
    core_seconds: float
    cached: bool


@dataclass(frozen=True, kw_only=True)
class Results:
    name: str
    study_text: str
    study: StudyFile
    """With the values that it took from its scans."""
    scans: FinishedScans | None
    coarsening: str
    """The one that was used, so never `auto`."""
    mesh_porosity: float
    """The mean void fraction of the meshes."""
    specimens: list[SpecimenRow]
    training: list[SimulationRow]
    checks: list[SimulationRow]
    """Simulations of specimens drawn from the posterior, which the surrogate has not seen."""
    repeats: list[SimulationRow]
    """The first checks again, on the other engine."""
    surrogate: Surrogate
    surrogate_rmse: dict[str, float]
    """Cross-validated over the last wave."""
    converged: bool
    draws: Floats
    """(ensembles, steps, walkers, parameters)"""
    steps: list[int]
    parameters: dict[str, ParameterSummary]
    predictions: dict[str, Prediction]
    service_warnings: list[str]

    @property
    def pore_origins(self) -> dict[str, str]:
        """Whether each value of the pores is from the `study`, the `scans` or the `paper`."""
        table, taken = self.study.porosity, self.scans.pores.taken if self.scans else {}
        if table.scan_crust_um is not None:
            taken = {key: value for key, value in taken.items() if key != "crust_um"}
        return {
            key: "scans" if key in taken else "paper" if key in table.assumed else "study"
            for key in table.pores
        }

    @property
    def simulations(self) -> list[SimulationRow]:
        """Those on the study's own engine."""
        return self.training + self.checks

    @cached_property
    def check_rmse(self) -> dict[str, float | None]:
        """The surrogate's error on the checks. None for a quantity that none of them gave."""
        names = list(self.predictions)
        points = [
            [run.parameters[name] for name in self.surrogate.box.names] for run in self.checks
        ]
        predicted = self.surrogate.by_realization(names, np.array(points))
        own = predicted[np.arange(len(points)), [run.realization for run in self.checks]]
        found = [[getattr(run.quantities, name) for name in names] for run in self.checks]
        squares = (own - np.array(found, float)) ** 2
        return {
            name: None if np.isnan(column).all() else float(np.sqrt(np.nanmean(column)))
            for name, column in zip(names, squares.T, strict=True)
        }
