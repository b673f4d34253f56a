"""Everything that a finished study knows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porecal.arrays import Floats
from porecal.basis.design import Design, design_values
from porecal.calibration.calibration import Calibration
from porecal.calibration.population import PORES, Layers, Population
from porecal.calibration.posterior import prior_for
from porecal.calibration.prior import Prior
from porecal.porosity.mesh import Mesh
from porecal.study.file.study_file import StudyFile
from porecal.study.grouping import data_of
from porecal.study.pores_from_scans import FinishedScans
from porecal.study.results.curve_check import CurveCheck, check_curves
from porecal.study.results.pore_bound import pore_bounds
from porecal.study.results.rows import SimulationRow, SpecimenRow
from porecal.surrogate.model import Surrogate
from porecal.surrogate.sensitivity import Indices, sensitivities

_SLIGHT_SHARE = 0.05


@dataclass(frozen=True, kw_only=True)
class Results:
    name: str
    study_text: str
    study: StudyFile
    """With the values that it took from its scans."""
    scans: FinishedScans | None
    coarsening: str
    """The one that was used, so never `auto`."""
    mesh_porosities: list[float]
    first_meshes: list[Mesh]
    mesh_warnings: list[str]
    specimens: list[SpecimenRow]
    training: list[SimulationRow]
    checks: list[SimulationRow]
    """Simulations of specimens drawn from the posterior, which the surrogate has not seen."""
    repeats: list[SimulationRow]
    """The first checks again, on the other engine."""
    picture_png: bytes | None
    """The first check, at its end."""
    surrogate: Surrogate
    surrogate_rmse: dict[str, float]
    """Cross-validated over the last wave."""
    calibration: Calibration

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

    @property
    def mesh_porosity(self) -> float:
        return float(np.mean(self.mesh_porosities))

    @property
    def quantities(self) -> list[str]:
        """Those that were calibrated on."""
        return list(self.calibration.predictions)

    @cached_property
    def prior(self) -> Prior:
        data = data_of(self.specimens, self.study.calibration.quantities)
        return prior_for(
            self.surrogate, data, self.calibration.embed, self.study.calibration.likelihood
        )

    @cached_property
    def design(self) -> Design:
        """A study accepts any number for a quantity that it is not calibrated on."""
        rows = [specimen.quantities.as_dict() for specimen in self.specimens]
        unfit = {k for row in rows for k, v in row.items() if v is not None and not 0 < v < np.inf}
        return design_values(self.specimens, [name for name in rows[0] if name not in unfit])

    @cached_property
    def curve_check(self) -> CurveCheck | None:
        return check_curves(self.specimens, self.checks)

    @cached_property
    def pore_bounds(self) -> dict[str, float] | None:
        """None where the pores were measured, and so have a share of their own."""
        return None if self.study.porosity.is_measured else pore_bounds(self.prior.data)

    def has_own_shares(self, name: str) -> bool:
        """Whether the shares of a quantity's variance are findings, and no assumption's."""
        return self.pore_bounds is None or self.calibration.shares[name][PORES].mean < _SLIGHT_SHARE

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """By parameter, each in one row."""
        return {name: chains.ravel() for name, chains in self.calibration.chains.items()}

    @cached_property
    def layers(self) -> Layers:
        seed = self.study.calibration.seed
        return Population(self.surrogate, self.prior, self.calibration.draws, seed).layers()

    @cached_property
    def sobol(self) -> Indices:
        return sensitivities(self.surrogate, self.quantities)

    @cached_property
    def check_values(self) -> tuple[Floats, Floats]:
        """As simulated, with NaN for none, and by the surrogate. Each is (checks, quantities)."""
        names, parameters = self.quantities, self.surrogate.box.names
        points = np.array([[run.parameters[name] for name in parameters] for run in self.checks])
        predicted = self.surrogate.by_realization(names, points)
        own = predicted[np.arange(len(points)), [run.realization for run in self.checks]]
        found = [[getattr(run.quantities, name) for name in names] for run in self.checks]
        return np.array(found, float), own

    @cached_property
    def check_rmse(self) -> dict[str, float | None]:
        """The surrogate's error on the checks. None for a quantity that none of them gave."""
        squares = np.subtract(*self.check_values) ** 2
        return {
            name: None if np.isnan(column).all() else float(np.sqrt(np.nanmean(column)))
            for name, column in zip(self.quantities, squares.T, strict=True)
        }
