"""A calibrated material at another porosity: pairs of simulations that differ only in that."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from porecal.calibration.groups import CORRECTIONS
from porecal.errors import InputError
from porecal.porosity.elements import possible_coarsenings
from porecal.porosity.generate import SEED_LIMIT
from porecal.porosity.mesh import Shape
from porecal.porosity.model import AUTO, PoreModel
from porecal.simulation.engines import check_size
from porecal.study.file.study_file import StudyFile
from porecal.tensile.quantities import QUANTITIES, check_quantity_names

FEWEST_SPECIMENS, MOST_SPECIMENS = 4, 2000
MOST_MARGIN = 0.5
SERIES_CORRECTIONS = (*CORRECTIONS, "within")
_LADDER = (0.0005, 0.002, 0.005, 0.01, 0.02, 0.035, 0.06)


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
    group_porosities: Sequence[float] = ()
    """Those of a porosity series, if the study was one."""
    corrections: Sequence[Mapping[str, float]] = ()
    """In a series, each specimen's draw of `SERIES_CORRECTIONS` for each quantity."""
    margins: Mapping[str, float] = field(default_factory=dict)
    """Otherwise, by quantity, the 95 % margin of the measured mean as a share of it."""
    required: Mapping[str, float] = field(default_factory=dict)
    """Least means, by quantity."""

    @property
    def is_series(self) -> bool:
        return bool(self.group_porosities)

    @property
    def calibrated_porosities(self) -> list[float]:
        return sorted({*self.group_porosities} or {self.calibrated.porosity})

    @property
    def corrected_quantities(self) -> list[str]:
        return [
            name
            for name in QUANTITIES
            if self.is_series
            and all(f"{kind}_{name}" in c for c in self.corrections for kind in SERIES_CORRECTIONS)
        ]

    @property
    def refitted_count(self) -> int:
        """So many of the specimens are also simulated with other constants of damage."""
        return max(FEWEST_SPECIMENS, len(self.materials) // 5)

    def specimens(self, study: StudyFile) -> list[dict[str, float]]:
        """As calibrated."""
        fixed = {name: value for name, value in study.fixed.items() if name == "phi0"}
        return [fixed | {name: each[name] for name in study.box.names} for each in self.materials]

    def as_changed(self, specimens: Sequence[dict[str, float]]) -> list[dict[str, float]]:
        return [values | {"phi0": self.hidden_scale * values["phi0"]} for values in specimens]

    def ladder(self) -> list[PoreModel]:
        """The pores at which the requirements are tried. A crust keeps its proportion."""
        changed, rungs = self.changed, []
        ratio = (
            changed.crust_porosity / changed.porosity
            if changed.crust_um and changed.porosity
            else 0
        )
        for porosity in sorted({*_LADDER, self.calibrated.porosity}) if self.required else ():
            crust = ratio * porosity or changed.crust_porosity
            if crust < 0.5:
                rungs.append(replace(changed, porosity=porosity, crust_porosity=crust))
        return rungs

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
        specimens = self.specimens(study)
        for values in specimens + self.as_changed(specimens):
            study.material_at(values)
        self._check_doubts()
        self._check_required()

    def _check_doubts(self) -> None:
        if not all(0 <= margin <= MOST_MARGIN for margin in self.margins.values()):
            raise InputError(f"a margin is a share of its mean: give 0 to {MOST_MARGIN}")
        if not self.is_series:
            return
        values = [value for each in self.corrections for value in each.values()]
        are_sound = all(0 <= each < 0.5 for each in self.group_porosities)
        if not (are_sound and self.corrected_quantities and all(map(math.isfinite, values))):
            raise InputError(
                "a porosity series needs porosities under 0.5, and for each material a quantity's "
                f"finite corrections: {', '.join(SERIES_CORRECTIONS)}"
            )

    def _check_required(self) -> None:
        check_quantity_names(self.required)
        for name, least in self.required.items():
            low, high = QUANTITIES[name].plausible
            if not low <= least <= high:
                raise InputError(
                    f"{name} = {least:g} is required: give {low:g} to {high:g}. Stresses are in "
                    "MPa, and strains are plain ratios, as 0.1 for 10 %"
                )
            if self.is_series and name not in self.corrected_quantities:
                raise InputError(
                    f"{name} is required, but the series was not calibrated on it: choose from "
                    f"{', '.join(self.corrected_quantities)}"
                )
