"""What in the options or the data makes a proposal of dense metal doubtful."""

from collections.abc import Iterator, Sequence

from porecal.study.proposal.evidence import known_values, shown_modulus
from porecal.tensile.specimen import Specimen

_UNUSUAL_POROSITY = 0.05
_OTHER_MODULUS = 0.15


def proposal_doubts(
    specimens: Sequence[Specimen], offset: float, modulus: float | None, porosity: float | None
) -> Iterator[str]:
    """`modulus` and `porosity` are those that the user gave."""
    quantities = [specimen.quantities for specimen in specimens]
    known, shown = known_values(quantities), shown_modulus(quantities, offset)
    if porosity and porosity >= _UNUSUAL_POROSITY:
        yield (
            f"--porosity {porosity:g} means that {100 * porosity:g} % of the metal is pores. For "
            f"{porosity:g} %, give {porosity / 100:g}"
        )
    if modulus and shown and "yield_strain" in known and abs(shown / modulus - 1) > _OTHER_MODULUS:
        yield (
            f"the specimens' strains show a modulus of {shown / 1000:.3g} GPa, and --modulus-gpa "
            f"does not correct them. A metal of {modulus / 1000:g} GPa cannot match their yield "
            "strain, and the fit would bend its strength to try: leave the option out, or leave "
            "yield_strain out of quantities under [calibration]"
        )
    lacking = [name for name in ("ultimate_stress", "ultimate_strain") if name not in known]
    if lacking and not any(specimen.strain.size for specimen in specimens):
        yield (
            f"with no curve and no {' or '.join(lacking)}, the shape of the hardening is assumed, "
            "so the simulated curve past yield is no finding"
        )
