"""The materials of a part's samples, from a study's output folder.

A sample is a specimen of the posterior: one draw, with embedded values of its own. What else the
coupons scattered by, no simulation would reproduce. It becomes two factors, on the sample's
strength and on its ductility, which are independent and lognormal.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from porecal.basis.design import design_values
from porecal.calibration.groups import CORRECTIONS
from porecal.calibration.measurements import Measurements
from porecal.calibration.placement import predictive_points
from porecal.calibration.prior import Prior, embedded_indices
from porecal.errors import InputError
from porecal.porosity.model import THRESHOLD
from porecal.study.file.study_file import StudyFile, parse_study
from porecal.study.parts.plan import MOST_FACTOR, Coupons, Draw, Meshed
from porecal.study.parts.transfer import keeps_its_mesh
from porecal.study.porosity_change import calibrated_text
from porecal.study.refit import targets_of
from porecal.study.results.stored import Result, read_result
from porecal.tensile.listing import from_row

_STRENGTHS, _DUCTILITY = ("ultimate_stress", "yield_stress"), "failure_strain"
_REFIT_SPECIMENS = 200
# Of a study's warnings, those that bear on the material itself.
_SERIOUS = re.compile(
    "did not converge|model misses|predicted scatter|mean simulated curve|not calibrated on|"
    "may be biased|poorly known|presses on|is rough|one population|calibrated at one|"
    "outside the band|cannot tell what pores|heavier|several populations|machine's own stretch",
    re.IGNORECASE,
)

Drawer = Callable[[np.random.Generator], Draw]


@dataclass(frozen=True)
class Calibration:
    """A study's output folder, as a part uses it."""

    coupons: Coupons
    notes: list[str]
    warnings: list[str]
    _yield_share: float | None
    """The B-basis of the coupons' yield stress, over its mean."""
    _drawers: dict[bool, Drawer]
    """By whether the part's elements smear pores that were whole elements in the coupons."""

    @classmethod
    def read(cls, folder: Path, porosity: float | None) -> "Calibration":
        """`porosity` is for a series of groups, which needs one."""
        result = read_result(folder)
        try:
            return cls._of(result, folder, porosity)
        except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
            raise InputError(
                f"{folder / 'summary.json'} is damaged ({type(error).__name__}: {error}): run or "
                "fetch the study again"
            ) from None

    @classmethod
    def _of(cls, result: Result, folder: Path, porosity: float | None) -> "Calibration":
        summary, text = result.summary, calibrated_text(result.summary)
        pores = {key: found["value"] for key, found in summary["pores"].items()}
        study = as_simulated(
            text, pores | {"coarsening": summary["coarsening"]}, summary["elements"]
        )
        if "series" in summary:
            group = _nearest_group(result, porosity)
            study = study.with_porosity({"porosity": porosity})
            drawers = dict.fromkeys((False, True), _of_series(result, study))
            tested, share = max(each["count"] for each in group["qois"].values()), None
        elif porosity is not None:
            raise InputError(
                f"{folder} was calibrated at one porosity, which cannot say what another does: "
                "leave out --porosity. `porecal predict` gives the range of its effect"
            )
        else:
            is_assumed = not study.porosity.is_measured
            drawers = {
                is_smeared: _of_one_porosity(result, study, loses_pores=is_smeared or is_assumed)
                for is_smeared in (False, True)
            }
            tested, share = _evidence(result)
        specimens = [drawers[True](np.random.default_rng([0, n])) for n in range(_REFIT_SPECIMENS)]
        coupons = Coupons(
            study_text=text,
            study=study,
            specimens=[each.values for each in specimens],
            targets=targets_of(summary),
            count=max(tested, 2),
            b_basis_share=share,
            converged=result.converged,
        )
        of_yield = share and _evidence(result, ("yield_stress",))[1]
        return cls(coupons, *_inherited(result, folder, porosity), of_yield, drawers)

    @property
    def study(self) -> StudyFile:
        return self.coupons.study

    @property
    def element_mm(self) -> float:
        return self.study.element_um / 1000

    def coupons_for(self, *, may_yield: bool) -> Coupons:
        """Where yielding may set the load, the lesser of the two strengths' shares counts."""
        share = self.coupons.b_basis_share
        if may_yield and share and self._yield_share:
            return replace(self.coupons, b_basis_share=min(share, self._yield_share))
        return self.coupons

    def draws(self, count: int, seed: int, meshed: Meshed) -> list[Draw]:
        """The n-th does not depend on `count`, so more samples reuse the runs of fewer."""
        is_smeared = (
            self.study.pore_model.coarsening == THRESHOLD
            and meshed.voids is None
            and not keeps_its_mesh(self.study, meshed.part.element_mm)
        )
        draw = self._drawers[is_smeared]
        return [draw(np.random.default_rng([1, seed, n])) for n in range(count)]


def as_simulated(text: str, pores: dict[str, object], elements: list[int]) -> StudyFile:
    """A study's text may leave its pores to scans, and its mesh to a default."""
    study = parse_study(text).with_porosity(pores)
    simulation = study.simulation.model_copy(update={"elements": list(elements)})
    return study.model_copy(update={"simulation": simulation})


def _of_one_porosity(result: Result, study: StudyFile, *, loses_pores: bool) -> Drawer:
    """With `loses_pores`, the part's pores will not scatter as the coupons' did: they were only
    assumed, or its elements smear them."""
    summary = result.summary
    no_data = Measurements((), np.empty((0, 0)))
    prior = Prior(study.box, embedded_indices(study.box, summary["embed"]), no_data)
    flat = {name: values.ravel() for name, values in result.draws.items()}
    points, qois = np.column_stack([flat[name] for name in prior.names]), summary["qois"]
    strength = next((name for name in _STRENGTHS if name in qois), None)

    def missing_scatter(name: str | None, index: int) -> float:
        if name not in qois:
            return 0.0
        found = qois[name]
        shortfall = max(found["data_sd"] ** 2 - found["predicted_sd"] ** 2, 0)
        variance = (
            flat[f"noise_{name}"][index] ** 2 + shortfall + loses_pores * found["pore_sd"] ** 2
        )
        return float(math.sqrt(variance) / found["data_mean"])

    def excess(name: str | None) -> float:
        """The model may miss a mean. It is then lowered to the specimens', and never raised."""
        found = qois.get(name)
        return max(math.log(found["predicted_mean"] / found["data_mean"]), 0.0) if found else 0.0

    def draw(rng: np.random.Generator) -> Draw:
        index = int(rng.integers(len(points)))
        (point,) = predictive_points(prior, points[[index]], 1, rng).tolist()
        factors = (
            _lognormal(-excess(name), missing_scatter(name, index), rng)
            for name in (strength, _DUCTILITY)
        )
        return Draw(dict(zip(study.box.names, point, strict=True)), *factors)

    return draw


def _of_series(result: Result, study: StudyFile) -> Drawer:
    """Each sample comes from a new build at the study's porosity."""
    flat = {name: values.ravel() for name, values in result.draws.items()}
    qois, groups = result.summary["qois"], result.summary["series"]["groups"]
    along = study.pore_model.porosity - np.mean([group["porosity"] for group in groups])
    strength = next((name for name in _STRENGTHS if name in qois), None)

    def factor(name: str | None, index: int, rng: np.random.Generator) -> float:
        if name not in qois:
            return 1.0
        offset, drift, between = (flat[f"{kind}_{name}"][index] for kind in CORRECTIONS)
        scatter = math.hypot(between, qois[name]["within_group_share"] or 0.0)
        return _lognormal(offset + drift * along, scatter, rng)

    def draw(rng: np.random.Generator) -> Draw:
        index = int(rng.integers(len(flat[study.box.names[0]])))
        values = {name: float(flat[name][index]) for name in study.box.names}
        return Draw(values, factor(strength, index, rng), factor(_DUCTILITY, index, rng))

    return draw


def _lognormal(log_mean: float, variation: float, rng: np.random.Generator) -> float:
    sigma = math.sqrt(math.log1p(variation**2))
    factor = rng.lognormal(log_mean - sigma**2 / 2, sigma)
    return min(max(factor, 1 / MOST_FACTOR), MOST_FACTOR)


def _nearest_group(result: Result, porosity: float | None) -> dict[str, Any]:
    groups: list[dict[str, Any]] = result.summary["series"]["groups"]
    low, high = (end(group["porosity"] for group in groups) for end in (min, max))
    if porosity is None or not low * (1 - 5e-4) <= porosity <= high * (1 + 5e-4):
        raise InputError(
            f"the material is a series of groups, with porosities from {low:.4g} to {high:.4g}: "
            "give the part's within that range, as a ratio, with --porosity"
        )
    return min(groups, key=lambda group: abs(group["porosity"] - porosity))


def _evidence(result: Result, names: tuple[str, ...] = _STRENGTHS) -> tuple[int, float | None]:
    """How many coupons gave a strength, and its B-basis over its mean."""
    design = result.summary.get("design")
    if design is None:  # The first release kept only the specimens.
        rows = [{name: row[name] for name in _STRENGTHS} for row in result.specimens]
        known = [row for row in rows if any(row.values())]
        design = design_values([from_row(row, "a specimen") for row in known]) if known else {}
    for found in (design[name] for name in names if name in design):
        return found["count"], found["b_basis"] and min(found["b_basis"] / found["mean"], 1.0)
    return result.summary["specimen_count"], None


def _inherited(result: Result, folder: Path, porosity: float | None) -> tuple[list[str], list[str]]:
    """Notes, and warnings."""
    name, qois = folder.resolve().name, result.summary["qois"]
    count = result.summary["specimen_count"]
    at = "" if porosity is None else f", at a porosity of {porosity:g}"
    notes = [f"The material is that of {name}, calibrated on {count} coupons{at}."]
    serious = [text for text in result.warnings if _SERIOUS.search(text)]
    notes += [
        f"The calibration also warned: {text}" for text in result.warnings if text not in serious
    ]
    warnings = [f"From the calibration: {text}" for text in serious]
    if "ultimate_stress" not in qois:
        warnings.insert(
            0,
            "The material was not calibrated on its tensile strength, which a peak load rests on. "
            "Calibrate it on ultimate_stress too.",
        )
    return notes, warnings
