"""From calibrated draws to samples on a part's own elements, by rounds of coupon runs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from porecal.material.parameters import Material
from porecal.porosity.model import FRACTION, PoreModel
from porecal.simulation.installation import DEFAULT_ENGINE
from porecal.simulation.samples import Sample
from porecal.study.factor_search import FASTEST
from porecal.study.file.study_file import StudyFile
from porecal.study.parts.plan import Draw, PartPlan
from porecal.study.refit import Pulled, Refit, Refitting, Round, scaled
from porecal.study.resized_coupon import resized_coupon

PLAIN, SECOND_SIZE = "plain", "second size"
_SAME_SIZE = 0.03
# Coupons run with damage this many times slower and faster, to find what a ductility factor takes.
_PROBE, _PROBED_COUPONS = 1.5, 4
_USUAL_SLOPE, _LEAST_SLOPE = 0.5, 0.15
_SLIGHT_SCATTER = 0.03
_FIRST_SEED = 2**41


def keeps_its_mesh(study: StudyFile, element_mm: float) -> bool:
    """Whether the calibration holds as it is for such elements, with pores like its own."""
    return abs(1000 * element_mm / study.element_um - 1) <= _SAME_SIZE


class Transfer:
    """Run `next_round` and `record` its results until there is none, and then take the samples."""

    def __init__(self, plan: PartPlan) -> None:
        self._plan, self._refitting = plan, None
        self._slope: float | None = None
        """By how much the logarithm of failure strain falls with that of the rates of damage."""
        coupons, size = plan.coupons, plan.part.element_mm
        if coupons and not (plan.meshed.voids is None and keeps_its_mesh(coupons.study, size)):
            self._refitting = Refitting(coupons.study, coupons.specimens, size, coupons.targets)
        logs = np.log([draw.ductility_factor for draw in plan.draws])
        if np.sqrt(np.mean(logs**2)) < _SLIGHT_SCATTER:
            self._slope = _USUAL_SLOPE

    def next_round(self) -> Round | None:
        if self._refitting and (planned := self._refitting.next_round()):
            return planned
        return self._probe() if self._slope is None else None

    def record(self, results: Sequence[Pulled]) -> None:
        if self._refitting and self._refitting.next_round():
            self._refitting.record(results)
            return
        strains = [each.quantities.failure_strain for each in results]
        pairs = zip(strains[::2], strains[1::2], strict=True)
        falls = [math.log(slow / fast) for slow, fast in pairs if slow and fast]
        slope = float(np.mean(falls)) / math.log(_PROBE**2) if falls else _USUAL_SLOPE
        self._slope = round(max(slope, _LEAST_SLOPE), 2)

    @property
    def is_refitted(self) -> bool:
        return self._refitting is not None

    @cached_property
    def refit(self) -> Refit | None:
        """Once its rounds are over."""
        return self._refitting.result() if self._refitting else None

    def samples(self) -> list[Sample]:
        plan = self._plan
        return [
            Sample(
                part=plan.part,
                material=self._material(draw),
                engine=plan.engine,
                voids=plan.meshed.voids,
                pores=(pores := self._pores()),
                seed=plan.seed + index if pores else 0,
                has_fields=index == 0,
            )
            for index, draw in enumerate(plan.draws)
        ]

    def checks(self, first: Sample) -> dict[str, Sample]:
        """The first sample with no random pores, on the quick engine, at each size of element.

        Random pores would differ between the sizes, and hide the stress state that the shape gives.
        """
        plain = replace(first, engine=DEFAULT_ENGINE, pores=None, seed=0, has_fields=False)
        checks = {PLAIN: plain} if first.pores or first.engine != DEFAULT_ENGINE else {}
        if second := self._plan.second_size:
            checks[SECOND_SIZE] = replace(plain, part=second.part, voids=second.voids)
        return checks

    def _material(self, draw: Draw) -> Material:
        assert self._slope is not None, "the transfer has rounds left to run"
        material = self._plan.calibrated(draw)
        if refit := self.refit:
            material = refit.apply(material)
        if (draw.strength_factor, draw.ductility_factor) != (1, 1):
            damage = min(max(draw.ductility_factor ** (-1 / self._slope), 1 / FASTEST), FASTEST)
            material = scaled(material, damage, draw.strength_factor)
        return material.with_values(**self._plan.overrides)

    def _pores(self) -> PoreModel | None:
        if not self._plan.coupons or self._plan.meshed.voids is not None:
            return None
        pores = self._plan.coupons.study.pore_model
        return replace(pores, coarsening=FRACTION) if self._refitting else pores

    def _probe(self) -> Round:
        assert self._plan.coupons
        study, specimens = self._plan.coupons.study, self._plan.coupons.specimens[:_PROBED_COUPONS]
        pores, elements = study.pore_model, study.elements
        materials = [study.material_at(each) for each in specimens]
        if refit := self.refit:
            coupon = resized_coupon(pores, elements, refit.element_mm)
            pores, elements, materials = (
                coupon.pores,
                coupon.elements,
                [*map(refit.apply, materials)],
            )
        runs = [
            (_FIRST_SEED + index, scaled(material, factor).as_dict())
            for index, material in enumerate(materials)
            for factor in (1 / _PROBE, _PROBE)
        ]
        return Round(pores, elements, tuple(seed for seed, _ in runs), tuple(v for _, v in runs))
