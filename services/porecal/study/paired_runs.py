"""A calibrated material at another porosity: pairs of simulations that differ only in that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from porecal.errors import InputError
from porecal.porosity.elements import possible_coarsenings
from porecal.porosity.generate import SEED_LIMIT
from porecal.porosity.mesh import Shape
from porecal.porosity.model import AUTO, PoreModel
from porecal.simulation.engines import check_size
from porecal.study.file.study_file import StudyFile
from porecal.study.waves import PlannedRun

FEWEST_SPECIMENS, MOST_SPECIMENS = 4, 2000


@dataclass(frozen=True, kw_only=True)
class PairedRuns:
    calibrated: PoreModel
    changed: PoreModel
    elements: Shape
    materials: Sequence[Mapping[str, float]]
    """Each specimen's values of the calibrated parameters."""
    hidden_scale: float
    seed: int
    """Of the first specimen's pores."""

    def meshes(self) -> list[tuple[PoreModel, int]]:
        """The pores and the seed of each run of `plan`."""
        seeds = range(self.seed, self.seed + len(self.materials))
        return [(model, seed) for model in (self.calibrated, self.changed) for seed in seeds]

    def plan(self, study: StudyFile) -> list[PlannedRun]:
        """Every specimen as calibrated, and then every one as changed."""
        fixed = {name: value for name, value in study.fixed.items() if name == "phi0"}
        names = study.box.names
        before = [fixed | {name: each[name] for name in names} for each in self.materials]
        after = [values | {"phi0": self.hidden_scale * values["phi0"]} for values in before]
        return [PlannedRun(0, index, values) for index, values in enumerate(before + after)]

    def check(self, study: StudyFile) -> None:
        if not FEWEST_SPECIMENS <= len(self.materials) <= MOST_SPECIMENS:
            raise InputError(
                f"a prediction takes {FEWEST_SPECIMENS} to {MOST_SPECIMENS} specimens, and not "
                f"{len(self.materials)}"
            )
        if not 0 <= self.seed < SEED_LIMIT - MOST_SPECIMENS:
            raise InputError(f"seed is {self.seed}: give one from 0 to {SEED_LIMIT // 2}")
        before, after = self.calibrated, self.changed
        is_alike = (before.coarsening, before.size_mm) == (after.coarsening, after.size_mm)
        if before.coarsening == AUTO or not is_alike:
            raise InputError(
                "a calibration holds for its own section and coarsening: state the same in both "
                "sets of pores, and not auto"
            )
        for model in (before, after):
            possible_coarsenings(model, self.elements)
        check_size(self.elements)
        if any(set(material) != set(study.box.names) for material in self.materials):
            raise InputError(f"each material needs {', '.join(study.box.names)}, and nothing else")
        for run in self.plan(study):
            study.material_at(run.parameters)
