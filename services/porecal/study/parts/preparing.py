"""From a shape's file and a user's options to a plan. Every refusal comes before any run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from porecal.errors import InputError
from porecal.material.hardening import DEFAULT_LAW
from porecal.material.parameters import LAW_KEY
from porecal.porosity.scans.options import ScanOptions
from porecal.shapes.meshing import LEAST_WALL_ELEMENTS, MeshedPart, default_element_mm, mesh_part
from porecal.shapes.reading import read_shape
from porecal.shapes.regions import Direction, Region, parse_direction, parse_region
from porecal.shapes.shape import Shape
from porecal.simulation.installation import DEFAULT_ENGINE, check_engine
from porecal.simulation.part import PartTest
from porecal.study.parts.materials import Calibration
from porecal.study.parts.plan import MOST_SAMPLES, Meshed, PartPlan
from porecal.study.resized_coupon import finest_element_mm

# The fewest round number for which the lowest sample is a B-basis, whatever the distribution.
USUAL_SAMPLES = 30
_COARSER, _FINER = 1.5, 0.75
_NOTABLE_POROSITY = 0.005
_NUMBERS = [
    "porosity",
    "element_mm",
    "max_displacement_mm",
    "load_n",
    "step_refinement",
    "time_limit",
]
_MOST_SEED = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class PartOptions:
    """Those of `porecal part`, by the same names."""

    hold: str
    move: str
    direction: str
    material: Path | None = None
    values: Mapping[str, float | str] = field(default_factory=dict)
    """Those of --set."""
    porosity: float | None = None
    element_mm: float | None = None
    max_displacement_mm: float | None = None
    samples: int | None = None
    load_n: float | None = None
    seed: int = 0
    engine: str = DEFAULT_ENGINE
    step_refinement: float = 1.0
    time_limit: float | None = None
    unit: str | None = None
    scan: ScanOptions | None = None

    def __post_init__(self) -> None:
        check_engine(self.engine)
        if self.material is None and not self.values:
            raise InputError(
                "the part has no material: give a study's output folder with --material RESULTS, "
                "or parameters with --set NAME=VALUE"
            )
        if self.material is None and self.porosity is not None:
            raise InputError("--porosity is for a --material of several groups: leave it out")
        numbers = {name: value for name, value in self.values.items() if name != LAW_KEY}
        numbers |= {
            name: getattr(self, name) for name in _NUMBERS if getattr(self, name) is not None
        }
        for name, number in numbers.items():
            if not isinstance(number, Real):
                raise InputError(f"{name} is {number!r}: give parameters and sizes as numbers")
        for name, value, low, high in (
            ("samples", self.samples, 1, MOST_SAMPLES),
            ("seed", self.seed, 0, _MOST_SEED),
        ):
            if value is not None and not (isinstance(value, Integral) and low <= value <= high):
                raise InputError(f"--{name} is {value}: give a whole number from {low} to {high}")


def prepare_part(path: Path, options: PartOptions) -> PartPlan:
    supports = (
        parse_region(options.hold),
        parse_region(options.move),
        parse_direction(options.direction),
    )
    test = PartTest(
        max_displacement_mm=options.max_displacement_mm, step_refinement=options.step_refinement
    )
    calibration = options.material and Calibration.read(options.material, options.porosity)
    shape = read_shape(path, unit=options.unit, scan=options.scan)
    if (element_mm := options.element_mm) is None:
        element_mm = default_element_mm(shape, calibration.element_mm if calibration else None)
        if calibration and element_mm != calibration.element_mm:
            element_mm = max(element_mm, finest_element_mm(calibration.study.pore_model))
    meshed = mesh_part(shape, *supports, element_mm)

    law = calibration.study.law.name if calibration else DEFAULT_LAW
    overrides = {k: float(v) for k, v in options.values.items() if k != LAW_KEY}
    plan = PartPlan(
        name=path.resolve().name.encode(errors="replace").decode(),
        meshed=Meshed(meshed.part, meshed.pores),
        second_size=_second_size(shape, supports, meshed),
        test=test,
        engine=options.engine,
        time_limit_seconds=options.time_limit,
        hardening=str(options.values.get(LAW_KEY, law)),
        overrides=overrides,
        load_n=options.load_n,
        notes=meshed.notes,
        warnings=meshed.warnings,
    )
    plan = _calibrated(plan, calibration, options) if calibration else _stated(plan, options)
    plan.check()
    return plan


def _calibrated(plan: PartPlan, calibration: Calibration, options: PartOptions) -> PartPlan:
    warnings = [*plan.warnings, *calibration.warnings, *_other_pores(plan.meshed, calibration)]
    if plan.overrides:
        warnings.insert(
            0,
            f"--set replaces the calibrated {', '.join(plan.overrides)} in every sample, so the "
            "coupons no longer vouch for these numbers.",
        )
    return replace(
        plan,
        test=replace(plan.test, strain_rate=calibration.study.specimen.strain_rate),
        draws=calibration.draws(options.samples or USUAL_SAMPLES, options.seed, plan.meshed),
        coupons=calibration.coupons_for(
            may_yield=plan.part.is_pushed or bool(options.max_displacement_mm)
        ),
        seed=MOST_SAMPLES * options.seed,
        notes=[*plan.notes, *calibration.notes],
        warnings=warnings,
    )


def _other_pores(meshed: Meshed, calibration: Calibration) -> Iterator[str]:
    """Where a part may seem stronger than its coupons only for want of their pores."""
    pores, fill = calibration.study.pore_model, meshed.part.fill
    has_crust = pores.mean_porosity - pores.porosity > _NOTABLE_POROSITY
    if meshed.voids is not None:
        shown = float(np.average(meshed.voids, weights=fill))
        if shown < pores.mean_porosity - _NOTABLE_POROSITY:
            yield (
                f"The scan shows a porosity of {shown:.2%}, and the coupons were calibrated with "
                f"{pores.mean_porosity:.2%}. If the scan misses fine pores, or the coupons had "
                "fewer than that, the load is too high."
            )
    elif has_crust and not calibration.study.porosity.is_measured:
        yield (
            f"The coupons' crust was assumed, and raises their porosity from {pores.porosity:.2%} "
            f"to {pores.mean_porosity:.2%}. A thicker part has less of it, and is stronger by "
            "that assumption alone. Measure the pores."
        )


def _stated(plan: PartPlan, options: PartOptions) -> PartPlan:
    material = plan.calibrated(plan.draws[0])
    flow = material.yield_stress_at(plan.test.strain_rate) + material.kappa0
    note = (
        "The material is as --set gives it, and otherwise the paper's 17-4PH steel at mid-range. "
        f"It yields at {(1 - material.phi0) * flow:.0f} MPa: Y, a viscous stress that f and n set, "
        "and kappa0, less the share phi0."
    )
    unused = ["With --set alone all samples would be the same, so there is one."]
    warnings = [*plan.warnings, *(unused if (options.samples or 1) > 1 else ())]
    if "Y" in plan.overrides and "kappa0" not in plan.overrides:
        warnings.insert(0, f"--set gives Y and no kappa0, so Y is not the yield stress. {note}")
    return replace(plan, notes=[*plan.notes, note], warnings=warnings)


def _second_size(
    shape: Shape, supports: tuple[Region, Region, Direction], meshed: MeshedPart
) -> Meshed | None:
    """Coarser, which costs little, unless its walls would be too thin to tell anything."""
    is_ample = meshed.thinnest_wall_elements / _COARSER >= LEAST_WALL_ELEMENTS
    for factor in (_COARSER, _FINER) if is_ample else (_FINER, _COARSER):
        try:
            second = mesh_part(shape, *supports, factor * meshed.part.element_mm)
        except InputError:
            continue  # The results warn if neither size can be meshed.
        return Meshed(second.part, second.pores)
    return None
