"""A sheet that holds one specimen's curve."""

from pathlib import Path

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.channels import Channel, strain_channel, stress_channel
from porecal.tensile.options import ReadOptions, option_name
from porecal.tensile.quantities import Quantities, extract_quantities, rows_before_collapse
from porecal.tensile.sheet import Sheet
from porecal.tensile.specimen import METAL_MODULUS_RANGE, Specimen, modulus_notes
from porecal.tensile.units import MPA, PERCENT, RATIO, Dimension, Unit, unit_names

# No metal stretches this far, so larger bare numbers are not plain ratios.
_LARGEST_RATIO = 2.0
# Read as percent, a strain that gives such a modulus as a ratio would be stiffer than diamond.
_RATIO_MODULUS_RANGE = (10e3, 1000e3)
# Tungsten's modulus and strength: larger numbers cannot be a metal's in ksi.
_LARGEST_KSI_MODULUS, _LARGEST_KSI_STRENGTH = 65e3, 200.0
# Plastics in psi have a metal's modulus in MPa, but are far stronger in proportion to it.
_LARGEST_STRENGTH_OVER_MODULUS = 0.02


def read_curve(sheet: Sheet, path: Path, options: ReadOptions) -> Specimen:
    notes: list[str] = []
    load = stress_channel(sheet.header.columns, options, notes)
    stretch = strain_channel(sheet.header.columns, options, notes)
    strain, stress = sheet.numbers([stretch.column, load.column], notes)
    known = np.isfinite(strain) & np.isfinite(stress)

    # A unit that nobody stated is tried here, and must then be borne out by the modulus.
    stress_unit = load.unit or MPA
    beyond_ratios = known.any() and np.quantile(strain[known], 0.9) > _LARGEST_RATIO
    strain_unit = stretch.unit or (PERCENT if beyond_ratios else RATIO)
    strain = strain * (strain_unit.factor / stretch.divisor)
    stress = stress * (stress_unit.factor / load.divisor)

    extraction = extract_quantities(
        strain, stress, options.rules, ends_in_fracture=options.ends_in_fracture
    )
    _check_strain_follows_test(strain[np.isfinite(stress)], stress[np.isfinite(stress)])
    strain, stress = strain[known], stress[known]
    _check_single_test(strain, stress)
    if stretch.unit is None:
        _confirm_strain_unit(stretch, load, strain_unit, extraction.quantities)
    if load.unit is None:
        _confirm_megapascals(load, extraction.quantities, float(stress.max()))
        notes.append("The file states no stress unit. Its numbers fit a metal only in MPa.")
    if stretch.unit is None and strain_unit is PERCENT:
        notes.append("The file states no strain unit. Its numbers fit a metal only in percent.")

    loaded = slice(rows_before_collapse(stress))
    return Specimen(
        name=path.stem,
        source=str(path),
        quantities=extraction.quantities,
        strain=strain[loaded] - extraction.strain_origin,
        stress=stress[loaded],
        notes=(*notes, *extraction.notes, *modulus_notes(extraction.quantities.modulus)),
        reading=f"stress from {load.describe(stress_unit)}, "
        f"strain from {stretch.describe(strain_unit)}"
        + ("" if stretch.unit else " (judged by the modulus)"),
    )


def _confirm_strain_unit(stretch: Channel, load: Channel, tried: Unit, found: Quantities) -> None:
    low, high = _RATIO_MODULUS_RANGE if tried is RATIO else METAL_MODULUS_RANGE
    if found.modulus is None or not low <= found.modulus < high:
        # With both units open, the modulus cannot say which of the two is wrong.
        raise _unsettled(stretch, "strain") if load.unit else _unsettled(load, "stress")


def _confirm_megapascals(load: Channel, found: Quantities, strength: float) -> None:
    low, high = METAL_MODULUS_RANGE
    modulus = found.modulus or 0.0
    could_be_ksi = modulus <= _LARGEST_KSI_MODULUS and strength <= _LARGEST_KSI_STRENGTH
    could_be_psi = strength > _LARGEST_STRENGTH_OVER_MODULUS * modulus
    if could_be_ksi or could_be_psi or not low <= modulus <= high:
        raise _unsettled(load, "stress")


def _unsettled(channel: Channel, dimension: Dimension) -> InputError:
    return InputError(
        f"column {channel.column.heading!r} has no unit, and its numbers do not settle it. "
        f"Give it with {option_name(f'{dimension}_unit')}: one of {unit_names(dimension)}."
    )


def _check_strain_follows_test(strain: Floats, stress: Floats) -> None:
    """Refuse a strain that goes blank or stalls under load: its end would pass for a fracture."""
    strain = strain[: rows_before_collapse(stress)]
    measured = np.flatnonzero(np.isfinite(strain))
    if measured.size:
        blank_rows = strain.size - 1 - measured[-1]
        stalled_rows = measured.size - 1 - strain[measured].argmax()
        if blank_rows <= 2 and stalled_rows <= max(10, 0.1 * measured.size):
            return
    raise InputError(
        "the strain stops while the specimen is still under load, as when an extensometer is "
        "taken off, so the later strains are unknown. Give a strain that covers the whole test, "
        "or list this specimen's known quantities in a table."
    )


def _check_single_test(strain: Floats, stress: Floats) -> None:
    """Refuse curves stacked in one file, of which only the strongest would be read."""
    loaded_strain = strain[stress > 0.5 * stress.max()]
    setback = np.maximum.accumulate(loaded_strain) - loaded_strain
    restarts = np.flatnonzero(setback > 0.5 * np.ptp(loaded_strain))
    if restarts.size and np.ptp(loaded_strain[restarts[0] :]) > 0.25 * np.ptp(loaded_strain):
        raise InputError(
            "the strain starts again under load, so the file holds several tests or cycles. "
            "Put each specimen's single pull in a file of its own."
        )
