"""A card, from a study's output folder."""

import re
from dataclasses import dataclass
from pathlib import Path

from porecal.errors import InputError
from porecal.material.cards.card import Card, Failure
from porecal.material.cards.flow import TABLE_STRAINS, FlowCurve, fit_flow
from porecal.material.cards.formats import FORMATS
from porecal.material.cards.locus import relative_locus
from porecal.study.export import remarks
from porecal.study.export.failure_fit import fit_failure
from porecal.study.export.source import B_BASIS, LEVELS, MEAN, Source, source_of
from porecal.study.results.stored import read_result
from porecal.suggestions import unknown_name

_LIGHTEST, _HEAVIEST = 0.5, 25.0
_FINEST_MM, _COARSEST_MM = 0.001, 1000.0
# Its curves take ten times its number and up, and LS-DYNA's numbers have eight digits.
_MOST_NUMBER = 9_999_999


@dataclass(frozen=True, kw_only=True)
class CardOptions:
    format: str
    level: str = MEAN
    element_mm: float | None = None
    group: str | None = None
    density_g_cm3: float | None = None
    name: str = "PORECAL"
    material_id: int = 1

    def __post_init__(self) -> None:
        for what, value, known in (("format", self.format, FORMATS), ("level", self.level, LEVELS)):
            if value not in known:
                raise InputError(unknown_name(what, str(value), known))
        if self.element_mm is not None and not _FINEST_MM <= self.element_mm <= _COARSEST_MM:
            raise InputError(
                f"the element size is {self.element_mm:g} mm: give {_FINEST_MM:g} to "
                f"{_COARSEST_MM:g}"
            )
        if self.density_g_cm3 is not None and not _LIGHTEST <= self.density_g_cm3 <= _HEAVIEST:
            raise InputError(
                f"the density is {self.density_g_cm3:g}: give it in g/cm³, as 7.8 for steel"
            )
        if not re.fullmatch(r"[A-Za-z][\w-]{0,79}", self.name, re.ASCII):
            raise InputError(
                f"solvers would refuse the name {self.name!r}: give a letter, and then up to 79 "
                "letters, digits, - or _"
            )
        if not (isinstance(self.material_id, int) and 1 <= self.material_id <= _MOST_NUMBER):
            raise InputError(f"the material's id is {self.material_id}: give 1 to {_MOST_NUMBER}")


def build_card(folder: Path, options: CardOptions) -> Card:
    """A format with failure simulates the coupon a few times, in this process."""
    result, kind = read_result(folder), FORMATS[options.format]
    level, group = options.level, options.group
    try:
        source = source_of(result, level, group, with_failure=kind.has_failure)
        notes = remarks.origin(folder.resolve().name, result, source, level, group)
        warnings = remarks.serious_warnings(result)
        warnings += remarks.design_warnings(result) if level == B_BASIS else []
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"{folder / 'summary.json'} is damaged ({type(error).__name__}: {error}): run or fetch "
            "the study again"
        ) from None
    flow = fit_flow(source.shapes, source.material.nu, source.points)
    warnings += remarks.flow_doubts(result, source, flow, group)
    failure, doubts = _failure(source, flow, options)
    warnings += doubts if failure else [*doubts, *remarks.unbroken_doubts(source, flow)]
    notes += [*remarks.of_the_flow(result, source), *remarks.of_the_failure(failure)]
    if others := sum(text not in warnings for text in result.warnings):
        notes.append(f"The study's report has {others} more warning{'s' * (others > 1)}.")
    if options.density_g_cm3 is None:
        (warnings if kind.needs_density else notes).append(
            "The card has no density, which a tensile test does not give. Gravity and explicit "
            "runs need one: export again with --density-g-cm3."
        )
    matched = ("modulus", "offset", "yield_stress", "ultimate_stress")
    return Card(
        name=options.name,
        number=options.material_id,
        level=level,
        modulus=flow.modulus,
        poisson=flow.poisson,
        density=options.density_g_cm3 and float(f"{1e-9 * options.density_g_cm3:.7g}"),
        plastic_strain=TABLE_STRAINS,
        stress=flow.stress(TABLE_STRAINS),
        failure=failure,
        matched={name: getattr(source.points, name) for name in matched}
        | ({"failure_strain": source.failure_strain} if failure and source.failure_strain else {}),
        notes=notes,
        warnings=warnings,
    )


def _failure(
    source: Source, flow: FlowCurve, options: CardOptions
) -> tuple[Failure | None, list[str]]:
    if not FORMATS[options.format].has_failure:
        ignored = f"A {options.format} card has no damage, so the element size changes nothing."
        return None, [ignored] if options.element_mm else []
    if not source.failure_strain:
        return None, [
            "The study saw no break, so the card has no failure. Its elements never fail."
        ]
    if (locus := relative_locus(source.material)) is None:
        return None, ["The study's damage is off, so the card has no failure. Give N3 a range."]
    element_mm = options.element_mm or float(f"{source.study.element_um / 1000:.4g}")
    failure, neck, warnings = fit_failure(
        source.study, flow, locus, source.failure_strain, element_mm
    )
    return failure, [*warnings, *remarks.neck_doubts(source, neck)]
