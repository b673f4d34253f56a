"""All that a part's samples follow from. The services and the Python interface run the same."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from porecal.errors import InputError
from porecal.material.hardening import DEFAULT_LAW
from porecal.material.parameters import Material
from porecal.porosity.generate import SEED_LIMIT
from porecal.porosity.in_shapes import check_model
from porecal.porosity.mesh import Mesh
from porecal.simulation.engines import check_flow_rule
from porecal.simulation.installation import DEFAULT_ENGINE, check_engine
from porecal.simulation.part import Part, PartTest
from porecal.simulation.tension import TensionTest
from porecal.study.file.study_file import StudyFile
from porecal.study.resized_coupon import resized_coupon
from porecal.tensile.quantities import check_quantity_names

MOST_SAMPLES = 2000
MOST_FACTOR = 10.0


class Meshed(NamedTuple):
    part: Part
    voids: Mesh | None
    """A scan's real pores."""


class Draw(NamedTuple):
    """One sample's material, as calibrated."""

    values: Mapping[str, float]
    strength_factor: float = 1.0
    ductility_factor: float = 1.0
    """These carry the coupons' scatter that the values and the pores do not."""


@dataclass(frozen=True, kw_only=True)
class Coupons:
    """The tensile tests that a part's material was calibrated on."""

    study_text: str
    study: StudyFile
    """With the pores, the coarsening and the elements that it used."""
    specimens: Sequence[Mapping[str, float]]
    """Draws of the calibrated parameters, for the refit."""
    targets: Mapping[str, float] | None
    count: int
    b_basis_share: float | None
    """The B-basis of their tensile strength, over its mean."""
    converged: bool

    def check(self, element_mm: float) -> None:
        study = self.study
        study.check_mesh()
        check_model(study.pore_model, element_mm)
        resized_coupon(study.pore_model, study.elements, element_mm)
        _check_count("specimens for its refit", len(self.specimens))
        for values in self.specimens:
            if set(values) != set(study.box.names):
                raise InputError(
                    f"each coupon needs {', '.join(study.box.names)}, and nothing else"
                )
            study.material_at(values)
        check_quantity_names(self.targets or {})
        if not all(0 < mean < math.inf for mean in (self.targets or {}).values()):
            raise InputError("the coupons' targets are means: give numbers above zero")
        if self.count < 2:
            raise InputError(f"the coupons' count is {self.count}: a scatter needs two or more")
        if self.b_basis_share is not None and not 0 < self.b_basis_share <= 1:
            raise InputError("b_basis_share is a B-basis over its mean: give above 0, and up to 1")


@dataclass(frozen=True, eq=False, kw_only=True)
class PartPlan:
    name: str
    meshed: Meshed
    second_size: Meshed | None = None
    """The same shape on other elements."""
    test: PartTest = field(default_factory=PartTest)
    engine: str = DEFAULT_ENGINE
    time_limit_seconds: float | None = None
    hardening: str = DEFAULT_LAW
    draws: Sequence[Draw] = (Draw({}),)
    overrides: Mapping[str, float] = field(default_factory=dict)
    """Values that every sample takes, whatever its draw and the refit say."""
    coupons: Coupons | None = None
    seed: int = 0
    """Of the first sample's pores."""
    load_n: float | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def part(self) -> Part:
        return self.meshed.part

    def calibrated(self, draw: Draw) -> Material:
        if self.coupons:
            return self.coupons.study.material_at(draw.values)
        # With no refit to come, the overrides may be what makes the rest valid.
        return Material(self.hardening, **{**draw.values, **self.overrides})

    def check(self) -> None:
        """So that a mistake costs no simulation."""
        check_engine(self.engine)
        _check_count("samples", len(self.draws))
        if not 0 <= self.seed < SEED_LIMIT - MOST_SAMPLES:
            raise InputError(f"seed is {self.seed}: give one from 0 to {SEED_LIMIT // 2}")
        for name in ("load_n", "time_limit_seconds"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} = {value:g} is out of range: give a value above zero")
        if self.coupons:
            self.coupons.check(self.part.element_mm)
            if (law := self.coupons.study.law.name) != self.hardening:
                raise InputError(f"the material was calibrated with {law} hardening: keep that law")
        rate = TensionTest(strain_rate=self.test.strain_rate)
        for draw in self.draws:
            check_flow_rule(self.calibrated(draw).with_values(**self.overrides), rate)
            factors = draw.strength_factor, draw.ductility_factor
            if not all(1 / MOST_FACTOR <= factor <= MOST_FACTOR for factor in factors):
                raise InputError(
                    f"a sample's factors must lie from {1 / MOST_FACTOR:g} to {MOST_FACTOR:g}"
                )
            if draw.ductility_factor != 1 and not self.coupons:
                raise InputError("a ductility_factor is measured on coupons: give them, or omit it")


def _check_count(what: str, count: int) -> None:
    if not 1 <= count <= MOST_SAMPLES:
        raise InputError(f"a part takes 1 to {MOST_SAMPLES:,} {what}, and not {count:,}")
