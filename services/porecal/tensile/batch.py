"""Doubts that only the other specimens can raise."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from porecal.tensile.specimen import Specimen

_FEWEST_TO_COMPARE = 4
# One alloy has one modulus. It is suspect if it lies this share of the median away from it,
# and also so many median deviations.
_SUSPECT_SHARE = 0.2
_SUSPECT_DEVIATIONS = 7.0


def with_batch_notes(specimens: Sequence[Specimen]) -> list[Specimen]:
    moduli = np.array([s.quantities.modulus for s in specimens if s.quantities.modulus])
    median, reach = 0.0, np.inf
    if moduli.size >= _FEWEST_TO_COMPARE:
        median = float(np.median(moduli))
        deviation = float(np.median(np.abs(moduli - median)))
        reach = max(_SUSPECT_SHARE * median, _SUSPECT_DEVIATIONS * deviation)

    first_with: dict[str, str] = {}
    noted = []
    for specimen in specimens:
        notes, modulus = list(specimen.notes), specimen.quantities.modulus
        if modulus and abs(modulus - median) > reach:
            notes.append(
                f"Its modulus of {modulus / 1e3:.4g} GPa is suspect beside the specimens' median "
                f"of {median / 1e3:.4g} GPa. Check its strains and its cross-section."
            )
        if specimen.strain.size:
            digits = " ".join(f"{v or 0:.8g}" for v in specimen.quantities.as_dict().values())
            first = first_with.setdefault(digits, specimen.name)
            if first != specimen.name:
                notes.append(f"The curve repeats that of {first}, so one test counts twice.")
        noted.append(replace(specimen, notes=tuple(notes)))
    return noted
