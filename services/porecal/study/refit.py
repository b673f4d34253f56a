"""The damage of a calibrated material, refitted for elements of another size.

Damage localises in one layer of elements, so a calibration holds for its own. The coupon is
therefore simulated again at the new size, and the rates of damage are scaled until it breaks at the
calibrated strain. Nothing here simulates. The caller runs the rounds, as jobs or in its process:

    refitting = Refitting(study, specimens, element_mm, targets_of(summary))
    while planned := refitting.next_round():
        meshes = [generate_voids(planned.pores, planned.elements, s) for s in planned.seeds]
        materials = [study.material_at(values) for values in planned.specimens]
        refitting.record([simulate(v, m, study.test) for v, m in zip(meshes, materials)])
    refit = refitting.result()
    material = refit.apply(study.material_at(any_draw))  # And show refit.warnings.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from porecal.material.parameters import Material, most_damage_exponent, parameters_of
from porecal.porosity.mesh import Shape
from porecal.porosity.model import FRACTION, PoreModel
from porecal.simulation.tension import Outcome
from porecal.study.factor_search import FASTEST as FASTEST
from porecal.study.factor_search import MISS, best_factor, corrected, next_factor
from porecal.study.file.pore_tables import MAX_SEED
from porecal.study.file.study_file import StudyFile
from porecal.study.resized_coupon import resized_coupon
from porecal.tensile.quantities import Quantities

RUNS_IN_A_ROUND = 12
# Where their mean is less sure than this, one more round adds specimens, within two limits.
_WANTED_ERROR, _MOST_ADDED, _MOST_ADDED_ELEMENTS = 0.03, 36, 250_000

_FIRST_SEED = 2**40 + MAX_SEED  # Beyond those of a study and of its predictions.
_SAME_SIZE, _SAME_STRENGTH, _LARGE_STRENGTH_CHANGE = 0.03, 0.003, 0.08
_STRENGTHS = ("ultimate_stress", "yield_stress")


class Pulled(Protocol):
    """A `SimulatedTest` or a `SimulationRow`."""

    @property
    def outcome(self) -> Outcome: ...
    @property
    def quantities(self) -> Quantities: ...


@dataclass(frozen=True)
class Round:
    """Runs of the study's own test. The n-th specimen has the pores of the n-th seed."""

    pores: PoreModel
    elements: Shape
    seeds: tuple[int, ...]
    specimens: tuple[dict[str, float], ...]
    """Every parameter of each one's material."""


@dataclass(frozen=True, kw_only=True)
class Refit:
    """Plain values, so `dataclasses.asdict` gives JSON."""

    element_mm: float
    damage_factor: float = 1.0
    strength_factor: float = 1.0
    target_strain: float | None = None
    failure_strain: float | None = None
    """The coupon's mean with these factors, as the runs estimate it. None with no runs."""
    runs: int = 0
    warnings: tuple[str, ...] = ()

    def apply(self, material: Material) -> Material:
        """Any draw of the calibrated material, for elements of this size."""
        return scaled(material, self.damage_factor, self.strength_factor)


def scaled(material: Material, damage: float, strength: float = 1.0) -> Material:
    """With nucleation `damage` times as fast, and a flow stress `strength` times as high.

    Growth is scaled by the part of m above the paper's. Up to there it hardly decides the break,
    and would only move the peak.
    """
    known, mild = parameters_of(material.law), min(material.m, Material().m)
    values = {name: damage * getattr(material, name) for name in ("N1", "N3")}
    values["m"] = min(mild + damage * (material.m - mild), most_damage_exponent(material.phi_max))
    for name, parameter in known.items():
        if parameter.unit == "MPa" and name != "E":
            values[name] = strength * getattr(material, name)
    return material.with_values(
        **{name: min(max(v, known[name].low), known[name].high) for name, v in values.items()}
    )


def targets_of(summary: Mapping[str, Any]) -> dict[str, float] | None:
    """The calibrated means that a refit restores. A porosity series has none for one coupon."""
    if "series" in summary:
        return None
    found = summary["qois"]
    return {n: found[n]["predicted_mean"] for n in ("failure_strain", *_STRENGTHS) if n in found}


class Refitting:
    """The search. The same arguments and results always give the same rounds.

    `study` has the pores and the coarsening of its summary. `specimens` are draws of the calibrated
    parameters. Give a hundred or more: a round takes a dozen that are typical of them. With no
    `targets`, a first round finds them on the calibration's own mesh. The refit holds for pores
    given as void fractions.
    """

    def __init__(
        self,
        study: StudyFile,
        specimens: Sequence[Mapping[str, float]],
        element_mm: float,
        targets: Mapping[str, float] | None,
    ) -> None:
        self._study, self._element_mm, self._targets = study, element_mm, targets
        self._specimens = specimens
        self._coupon = resized_coupon(study.pore_model, study.elements, element_mm)
        is_same_size = abs(1000 * element_mm / study.element_um - 1) <= _SAME_SIZE
        self._is_needed = not (is_same_size and study.pore_model.coarsening == FRACTION)
        self._tried: dict[float, Sequence[Pulled]] = {}
        self._added: Sequence[Pulled] | None = None
        self._runs = 0

    def next_round(self) -> Round | None:
        """None once the search has ended. It changes only with `record`."""
        if not self._is_needed:
            return None
        if self._targets is None:
            return self._round(self._study.pore_model, self._study.elements, 1.0)
        mesh = self._coupon.pores, self._coupon.elements
        if factor := self._next_factor():
            return self._round(*mesh, factor)
        if self._added is None and (count := self._count_to_add()):
            return self._round(*mesh, best_factor(self._gaps()), count, skipped=RUNS_IN_A_ROUND)
        return None

    def record(self, results: Sequence[Pulled]) -> None:
        """The results of `next_round`, failed ones included."""
        self._runs += len(results)
        if self._targets is None:
            have_broken = all(each.outcome is not Outcome.UNBROKEN for each in results)
            names = ["failure_strain", *_STRENGTHS] if have_broken else _STRENGTHS
            self._targets = {name: mean for name in names if (mean := _mean(results, name))}
        elif factor := self._next_factor():
            self._tried[factor] = results
        else:
            self._added = results

    def result(self) -> Refit:
        if not self._is_needed:
            return Refit(element_mm=self._element_mm)
        if self._targets is None or self.next_round():
            raise RuntimeError("the refit has rounds left to run")
        factor = best_factor(self._gaps())
        runs = self._tried[factor]
        found = self._mean_end(runs)
        if self._added:
            runs, target = [*runs, *self._added], self._targets["failure_strain"]
            gap = math.log((self._mean_end(runs) or target) / target)
            factor, gap = corrected(self._gaps(), factor, gap)
            found = target * math.exp(gap)
        strength = next(
            (
                self._targets[name] / mean
                for name in _STRENGTHS
                if name in self._targets and (mean := _mean(runs, name))
            ),
            1.0,
        )
        refit = Refit(
            element_mm=self._element_mm,
            damage_factor=factor,
            strength_factor=round(strength, 3) if abs(strength - 1) > _SAME_STRENGTH else 1.0,
            target_strain=self._targets.get("failure_strain"),
            failure_strain=found,
            runs=self._runs,
        )
        return replace(refit, warnings=(*_doubts(refit, runs), *self._coupon.warnings))

    def _round(
        self,
        pores: PoreModel,
        elements: Shape,
        factor: float,
        count: int = RUNS_IN_A_ROUND,
        skipped: int = 0,
    ) -> Round:
        materials = map(self._study.material_at, _typical(self._specimens, count))
        specimens = tuple(scaled(each, factor).as_dict() for each in materials)
        seeds = tuple(_FIRST_SEED + skipped + index for index in range(len(specimens)))
        return Round(pores, elements, seeds, specimens)

    def _count_to_add(self) -> int:
        """Pores can scatter the failure strain by a quarter, and a dozen then miss its mean."""
        gaps = self._gaps()
        if not gaps or abs(gaps[factor := best_factor(gaps)]) > MISS:
            return 0
        ends = self._ends(self._tried[factor])
        wanted = math.ceil((np.std(ends) / np.mean(ends) / _WANTED_ERROR) ** 2) - len(ends)
        count = min(wanted, _MOST_ADDED, _MOST_ADDED_ELEMENTS // math.prod(self._coupon.elements))
        # In whole dozens, so that round-off seldom changes what is asked for.
        return max(count, 0) // RUNS_IN_A_ROUND * RUNS_IN_A_ROUND

    def _next_factor(self) -> float | None:
        gaps = self._gaps()
        if len(gaps) < len(self._tried):
            return None  # There is no target, or a whole round failed.
        return next_factor(gaps)

    def _gaps(self) -> dict[float, float]:
        """By factor, log(failure strain / target)."""
        target = (self._targets or {}).get("failure_strain")
        ends = {factor: self._mean_end(runs) for factor, runs in self._tried.items()}
        return {factor: math.log(end / target) for factor, end in ends.items() if end and target}

    def _mean_end(self, runs: Sequence[Pulled]) -> float | None:
        return float(np.mean(ends)) if (ends := self._ends(runs)) else None

    def _ends(self, runs: Sequence[Pulled]) -> list[float]:
        return [
            each.quantities.failure_strain or self._study.simulation.max_strain
            for each in runs
            if each.outcome is not Outcome.FAILED
        ]


def _typical(specimens: Sequence[Mapping[str, float]], count: int) -> Sequence[Mapping[str, float]]:
    """Those of many random choices whose means and deviations are nearest to the whole's."""
    if len(specimens) <= count:
        return specimens
    values = np.array([[each[name] for name in sorted(specimens[0])] for each in specimens])
    scores = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-12)
    generator = np.random.default_rng(0)
    choices = [generator.choice(len(values), count, replace=False) for _ in range(2000)]
    taken = scores[np.array(choices)]
    errors = 4 * taken.mean(axis=1) ** 2 + (taken.std(axis=1) - scores.std(axis=0)) ** 2
    return [specimens[index] for index in sorted(choices[errors.sum(axis=1).argmin()])]


def _doubts(refit: Refit, runs: Sequence[Pulled]) -> list[str]:
    size, doubts = f"elements of {refit.element_mm:.3g} mm", []
    found, target = refit.failure_strain, refit.target_strain
    if not target:
        doubts.append(
            f"The calibration saw no break, so its damage could not be refitted for {size}. Do "
            "not rely on when the material breaks: calibrate on tests that end in fracture."
        )
    elif found and abs(found / target - 1) > MISS:
        doubts.append(
            f"With {size}, no rate of damage returns the coupon's failure strain of "
            f"{target:.3g}. The nearest is {found:.3g}, so the material is too "
            f"{'ductile' if found > target else 'brittle'}. Use elements nearer to the "
            "calibration's, or calibrate again with these."
        )
    for outcome, what in ((Outcome.FAILED, "failed"), (Outcome.UNBROKEN, "did not break")):
        count = sum(each.outcome is outcome for each in runs)
        if count and (target or outcome is Outcome.FAILED):
            doubts.append(
                f"{count} of the {len(runs)} coupons that refit the damage for {size} {what}, so "
                "the refit is unreliable. Use elements nearer to the calibration's."
            )
    if abs(refit.strength_factor - 1) > _LARGE_STRENGTH_CHANGE:
        doubts.append(
            f"With {size}, the flow stress had to change by {refit.strength_factor - 1:+.0%} to "
            "return the coupon's strength. Use elements nearer to the calibration's."
        )
    return doubts


def _mean(runs: Sequence[Pulled], name: str) -> float | None:
    values = [value for each in runs if (value := getattr(each.quantities, name)) is not None]
    return float(np.mean(values)) if values else None
