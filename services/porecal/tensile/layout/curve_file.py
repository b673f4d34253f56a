"""A sheet that holds one specimen's curve."""

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.curve.measured import measure, strength_alone
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.layout.channels import Channel, strain_channel, stress_channel
from porecal.tensile.layout.geometry import Geometry
from porecal.tensile.layout.percent_cells import check_true_percentages
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.options import ReadOptions, option_name
from porecal.tensile.quantities import Quantities
from porecal.tensile.specimen import METAL_MODULUS_RANGE, Recording, Specimen, modulus_notes
from porecal.tensile.units import MPA, PERCENT, RATIO, Dimension, Unit, unit_names

# No metal stretches this far, so larger bare numbers are not plain ratios.
_LARGEST_RATIO = 2.0
# Read as percent, a strain that gives such a modulus as a ratio would be stiffer than diamond.
_RATIO_MODULUS_RANGE = (10e3, 1000e3)
# Tungsten's modulus and strength: larger numbers cannot be a metal's in ksi.
_LARGEST_KSI_MODULUS, _LARGEST_KSI_STRENGTH = 65e3, 200.0
# Plastics in psi have a metal's modulus in MPa, but are far stronger in proportion to it.
_LARGEST_STRENGTH_OVER_MODULUS = 0.02


def read_curve(
    sheet: Sheet, geometry: Geometry, options: ReadOptions, *, name: str, source: str
) -> Specimen:
    notes = list(sheet.notes)
    load = stress_channel(sheet, geometry, options, notes)
    stretch = strain_channel(sheet, load, geometry, options, notes)
    strain, stress = sheet.numbers([stretch.column, load.column], notes)
    known = np.isfinite(strain) & np.isfinite(stress)

    # A unit that nobody stated is tried here, and must then be borne out by the modulus.
    stress_unit = load.unit or MPA
    beyond_ratios = np.count_nonzero(strain[known] > _LARGEST_RATIO) > 0.1 * known.sum()
    strain_unit = stretch.unit or (PERCENT if beyond_ratios else RATIO)
    strain, stress = stretch.scaled(strain, strain_unit), load.scaled(stress, stress_unit)
    reading = (
        (f"sheet {sheet.page.name!r}, " if sheet.page.name else "")
        + f"stress from {load.describe(stress_unit)}, "
        + f"{'travel' if stretch.lacks_gauge else 'strain'} from {stretch.describe(strain_unit)}"
        + ("" if stretch.unit else " (judged by the modulus)")
    )

    if stretch.lacks_gauge:
        if load.unit is None:
            raise _unsettled(load, "stress")
        quantities = strength_alone(strain, stress, options)
        recording = Recording(strain, stress, is_strain=False)
        notes += stretch.choice_notes
        return Specimen(name, source, quantities, tuple(notes), reading, recording=recording)

    found = measure(strain, stress, _time(sheet), options)
    # A brittle metal also stays below 1 %, but has a metal's modulus.
    if (found.quantities.modulus or np.inf) > _RATIO_MODULUS_RANGE[1]:
        check_true_percentages(sheet, stretch.column, options)
    if stretch.unit is None:
        _confirm_strain_unit(stretch, load, strain_unit, found.quantities)
    if load.unit is None:
        _confirm_megapascals(load, found.quantities, float(stress[known].max()))
        notes.append("The file states no stress unit. Its numbers fit a metal only in MPa.")
    if stretch.unit is None and strain_unit is PERCENT:
        notes.append("The file states no strain unit. Its numbers fit a metal only in percent.")
    return Specimen(
        name=name,
        source=source,
        quantities=found.quantities,
        notes=(
            *notes,
            *found.notes,
            *stretch.choice_notes,
            *modulus_notes(found.quantities.modulus),
        ),
        reading=reading,
        strain=found.strain,
        stress=found.stress,
        recording=Recording(strain - found.strain_origin, stress, is_strain=True),
    )


def _time(sheet: Sheet) -> Floats | None:
    """In any unit. It tells a quick collapse that was logged densely from a slow unloading."""
    column = next((c for c in sheet.columns if c.mentions(words.TIME)), None)
    return sheet.rough_numbers([column])[0] if column else None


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
