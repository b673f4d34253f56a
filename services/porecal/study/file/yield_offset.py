"""One yield offset for a study. A table's yield stresses cannot be moved to another."""

from collections.abc import Sequence

from porecal.errors import InputError
from porecal.tensile.options import option_name
from porecal.tensile.specimen import STANDARD_OFFSET, Specimen


def offset_for_tables(specimens: Sequence[Specimen]) -> tuple[float, bool] | None:
    """The offset that suits the tables' yield stresses, if any, and whether it is assumed."""
    listed = [s for s in specimens if s.recording is None and s.quantities.yield_stress]
    if not listed:
        return None
    stated = next((s.stated_offset for s in listed if s.stated_offset), None)
    return (stated, False) if stated else (STANDARD_OFFSET, True)


def check_stated_offsets(specimens: Sequence[Specimen], offset: float) -> None:
    for specimen in specimens:
        if specimen.stated_offset not in (None, offset):
            raise InputError(
                f"{specimen.source} lists yield stresses at an offset of "
                f"{specimen.stated_offset:g}, but simulations would be measured at {offset:g}. "
                f"Give the table's with {option_name('offset')}."
            )
